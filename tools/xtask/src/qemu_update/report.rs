//! Prints each step, and what it has found.

pub(super) fn step(what: &str) {
    println!("== {what}");
}

pub(super) fn expect<T: PartialEq + std::fmt::Debug>(
    what: &str,
    found: T,
    wanted: T,
) -> Result<(), String> {
    if found != wanted {
        return Err(format!("{what}: {found:?} instead of {wanted:?}"));
    }
    println!("   {what}: {found:?}");
    Ok(())
}

pub(super) fn expect_refusal(sent: Result<(), String>, words: &str) -> Result<(), String> {
    match sent {
        Err(cause) if cause.contains(words) => println!("   {cause}"),
        other => return Err(format!("expected a refusal, and got {other:?}")),
    }
    Ok(())
}
