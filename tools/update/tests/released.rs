//! The command's flags and key files as release 0.1.0 had them. The rest is in `tests/released`.

use std::fs;
use std::path::Path;
use std::process::Command;

#[test]
fn flags_and_key_files_keep_working() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("released-update");
    let _ = fs::remove_dir_all(&folder);
    fs::create_dir_all(&folder).unwrap();
    let run = |arguments: &str| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_m2000-update"));
        let command = command.current_dir(&folder).args(arguments.split(' '));
        command.output().unwrap().status.code().unwrap()
    };
    let key = format!("m2000-update-secret-key-1 {}\n", "01".repeat(32));
    fs::write(folder.join("old.key"), key).unwrap();
    fs::write(folder.join("app.bin"), "firmware").unwrap();

    assert_eq!(run("keygen new"), 0);
    assert_eq!(fs::read(folder.join("new.pub")).unwrap().len(), 32);
    let sign = "sign app.bin --device-type 1001 --version 101";
    assert_eq!(run(&format!("{sign} --key new.key --output new.img")), 0);
    assert_eq!(run(&format!("{sign} --key old.key -o old.img")), 0);
    let image = m2000_update::sign(b"firmware", &[1; 32], 1001, 101).unwrap();
    assert_eq!(fs::read(folder.join("old.img")).unwrap(), image);

    // A file that is not there gives 1, and a flag that is not known would give 2.
    let serial = "--port ./absent --baud 19200 --format 8E1 --timeout 300";
    assert_eq!(run(&format!("send absent.img {serial}")), 1);
    assert_eq!(run("send absent.img --tcp 127.0.0.1:0"), 1);
    assert_eq!(run("send absent.img --unknown"), 2);
}
