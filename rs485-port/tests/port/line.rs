//! Line settings.

use rs485_port::{DataBits, LineSettings, Parity, StopBits};

#[test]
fn each_setting_is_kept_apart_from_the_others() {
    let highest = 268_435_455;
    let speeds = [
        (0, 1),
        (9600, 9600),
        (highest, highest),
        (highest + 1, highest),
    ];
    for (asked, baud) in speeds {
        let mut line = LineSettings::new(asked);
        for data in [DataBits::Seven, DataBits::Eight] {
            for stop in [StopBits::Two, StopBits::One] {
                for parity in [Parity::Odd, Parity::Even, Parity::Odd, Parity::None] {
                    line = line
                        .with_parity(parity)
                        .with_data_bits(data)
                        .with_stop_bits(stop);
                    let read = (
                        line.baud(),
                        line.data_bits(),
                        line.parity(),
                        line.stop_bits(),
                    );
                    assert_eq!(read, (baud, data, parity, stop));
                    let bits = 1 + data as u32 + u32::from(parity != Parity::None) + stop as u32;
                    assert_eq!(line.character_bits(), bits);
                }
            }
        }
        assert_eq!(line, LineSettings::new(baud));
    }
}
