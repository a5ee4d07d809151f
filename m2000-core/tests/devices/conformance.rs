//! The conformance check, on the makers' devices.

use m2000_core::devices::bvd_8::Bvd8;
use m2000_core::devices::s100_ui4::S100Ui4;
use m2000_sim::conformance::check_map;

#[test]
fn their_maps_conform() {
    check_map(Bvd8::new).assert_passed();
    check_map(S100Ui4::new).assert_passed();
}
