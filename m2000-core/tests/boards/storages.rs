//! Boards with an EEPROM, and with no storage.

use eeprom24x::Eeprom24x;
use m2000_sim::{Bus, Model};
use settings_store::mock::SimEeprom;
use settings_store::{Eeprom, NoStorage};

use crate::faults::{cycle_power, read, run_bus_faults, write};
use crate::kinds;
use crate::probe::PAIR;

fn with_24c02(chip: SimEeprom) -> Model {
    kinds::with_storage(move || {
        let driver = Eeprom24x::new_24x02(chip.clone(), Default::default());
        Eeprom::<_, 8>::new(eeprom24x::Storage::new(driver, chip.clone()))
    })
}

#[test]
fn they_pass_the_bus_faults() {
    run_bus_faults(&kinds::with_storage(|| NoStorage));
    run_bus_faults(&with_24c02(SimEeprom::new(256, 8)));
}

#[test]
fn with_no_storage_a_setting_lasts_until_the_power_goes() {
    let mut bus = Bus::with(&kinds::with_storage(|| NoStorage));
    assert!(write(&mut bus, PAIR, &[5, 6]));
    assert_eq!(read(&mut bus, 3, PAIR, 2), [5, 6]);
    cycle_power(&mut bus);
    assert_eq!(read(&mut bus, 3, PAIR, 2), [0, 0]);
    assert_eq!(bus[0].get("writes").unwrap(), 0.0);
}

#[test]
fn a_cut_at_any_eeprom_write_leaves_a_request_whole_or_undone() {
    let chip = SimEeprom::new(256, 8);
    let mut bus = Bus::with(&with_24c02(chip.clone()));
    let (mut old, mut acknowledged) = (vec![0; 2], 0);
    for value in 1..400 {
        chip.cut_power_after((value % 7).into());
        let is_acknowledged = write(&mut bus, PAIR, &[value; 2]);
        bus[0].power_off();
        chip.restore_power();
        bus.start();
        let found = read(&mut bus, 3, PAIR, 2);
        assert!(
            found == [value; 2] || (found == old && !is_acknowledged),
            "{found:?} after {old:?}"
        );
        (old, acknowledged) = (found, acknowledged + u32::from(is_acknowledged));
    }
    assert!((100..300).contains(&acknowledged), "{acknowledged}");
}
