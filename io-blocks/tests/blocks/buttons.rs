use io_blocks::panel::{ButtonTiming, LongPress, Sequence, SequenceReader, Stroke};
use proptest::{collection::vec, prelude::*, sample::select};

use crate::support::*;

/// What is read from alternating states of these lengths in ms, the first released, at 10 ms.
fn read(lengths: &[u32]) -> Vec<Sequence> {
    let mut reader = SequenceReader::new();
    let samples = lengths
        .iter()
        .enumerate()
        .flat_map(|(n, ms)| vec![n % 2 == 1; *ms as usize / 10]);
    samples
        .filter_map(|pressed| reader.update(ButtonTiming::M2000, pressed, 10))
        .collect()
}

fn sequence(strokes: &[Stroke]) -> Option<Sequence> {
    macro_rules! by_length {
        ($($n:literal)*) => { None$(.or(<[Stroke; $n]>::try_from(strokes).ok().map(Sequence::new)))* };
    }
    by_length!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
}

fn stroke(pressed: bool, ms: u32) -> Stroke {
    [
        [Stroke::ShortPause, Stroke::LongPause],
        [Stroke::ShortPress, Stroke::LongPress],
    ][usize::from(pressed)][usize::from(ms > 910)]
}

#[test]
fn the_m2000_commands_are_read_at_the_limits_of_their_timing() {
    assert_eq!(
        read(&[2740, 60, 910, 910, 60, 400, 400, 400, 920, 2730, 2740]),
        [Sequence::M2000_RESTART]
    );
    assert_eq!(
        read(&[4000, 1500, 400, 1500, 400, 1500, 400, 400, 4000]),
        [Sequence::M2000_FACTORY_BUS]
    );
}

#[test]
fn a_sequence_needs_a_rest_on_both_sides() {
    assert_eq!(
        read(&[2730, 1500, 400, 1500, 400, 1500, 400, 400, 4000]),
        []
    );
    assert_eq!(
        read(&[4000, 1500, 400, 1500, 400, 1500, 400, 400, 2730]),
        []
    );
}

#[test]
fn a_glitch_counts_toward_the_state_around_it() {
    assert_eq!(
        read(&[1500, 50, 1500, 440, 50, 440, 1500, 50, 1500]),
        [Sequence::new([Stroke::LongPress])]
    );
}

#[test]
fn a_command_can_be_followed_while_it_is_entered() {
    let mut reader = SequenceReader::new();
    let on_course = [
        (false, 1000),
        (false, 2000),
        (true, 300),
        (false, 300),
        (true, 1500),
        (false, 300),
    ]
    .map(|(pressed, ms)| {
        reader.update(ButtonTiming::M2000, pressed, ms);
        assert_eq!(reader.is_pressed(), pressed);
        assert_eq!(
            (reader.is_resting(), reader.state_ms()),
            if ms == 2000 {
                (true, 3000)
            } else {
                (false, ms)
            }
        );
        reader
            .so_far()
            .map(|start| Sequence::M2000_RESTART.starts_with(start))
    });
    assert_eq!(
        on_course,
        [
            None,
            Some(true),
            Some(true),
            Some(true),
            Some(true),
            Some(false)
        ]
    );
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn sequences_are_the_strokes_between_rests(
        lengths in vec(prop_oneof![
            6 => select(vec![60, 300, 910, 920, 1500, 2730]),
            1 => select(vec![2740, 5000]),
        ], 1..60),
    ) {
        let states: Vec<_> = lengths.iter().enumerate().map(|(n, &ms)| (n % 2 == 1, ms)).collect();
        let mut groups: Vec<_> = states.split(|state| state.1 > 2730).skip(1).collect();
        groups.pop();
        let strokes = |group: &&[(bool, u32)]| group.iter().map(|&(pressed, ms)| stroke(pressed, ms)).collect::<Vec<_>>();
        let expected: Vec<_> = groups.iter().filter_map(|group| sequence(&strokes(group))).collect();
        prop_assert_eq!(read(&lengths), expected);
    }

    #[test]
    fn starts_with_is_as_for_slices(
        [whole, start] in [1..=15_usize, 1..=3].map(|lengths| vec(any::<bool>().prop_map(|pressed| stroke(pressed, 0)), lengths)),
    ) {
        prop_assert_eq!(sequence(&whole).unwrap().starts_with(sequence(&start).unwrap()), whole.starts_with(&start));
    }

    #[test]
    fn a_long_press_is_held_after_its_time_and_fires_on_release(hold in 0..200_u32, samples in runs(any::<bool>(), 1..=25)) {
        let (mut button, mut held) = (LongPress::new(), false);
        for (now, &pressed) in samples.iter().enumerate() {
            prop_assert_eq!(button.update(hold, pressed, 10), held && !pressed);
            held = pressed && trailing(&samples[..now], |&earlier| earlier) * 10 >= hold;
            prop_assert_eq!(button.is_held(), held);
        }
    }
}
