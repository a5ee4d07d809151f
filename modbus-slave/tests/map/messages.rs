//! What the compiler says about a wrong statement. `TRYBUILD=overwrite` renews the `.stderr` files.

#[cfg(feature = "heapless")]
#[test]
#[ignore = "builds a project of its own, and other compilers word things differently; CI runs it"]
fn each_message_names_the_field_and_the_mend() {
    trybuild::TestCases::new().compile_fail("tests/map/messages/*.rs");
}
