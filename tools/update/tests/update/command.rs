//! The `m2000-update` command, as its user runs it.

use std::fs;
use std::io::{Read, Write};
use std::net::TcpListener;
use std::path::PathBuf;
use std::process::Command;

use m2000_core::update::image::Header;
use m2000_sim::scenario::Runner;
use m2000_sim::{Bus, devices};

struct Folder(PathBuf);

impl Folder {
    /// With a key pair `maker` and a firmware `app.bin`.
    fn new(name: &str) -> Self {
        let path = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(name);
        let _ = fs::remove_dir_all(&path);
        fs::create_dir_all(&path).unwrap();
        let firmware: Vec<u8> = (0..251).cycle().take(1500).collect();
        fs::write(path.join("app.bin"), firmware).unwrap();
        let folder = Self(path);
        folder.run("keygen maker").unwrap();
        folder
    }

    /// Gives standard error, as `Err` if the command failed.
    fn run(&self, arguments: &str) -> Result<String, String> {
        let mut command = Command::new(env!("CARGO_BIN_EXE_m2000-update"));
        let command = command.current_dir(&self.0).args(arguments.split(' '));
        let output = command.output().unwrap();
        let messages = String::from_utf8(output.stderr).unwrap();
        match output.status.success() {
            true => Ok(messages),
            false => Err(messages),
        }
    }

    fn sign(&self, files: &str) -> Result<String, String> {
        self.run(&format!("sign --device-type 62 --version 2 {files}"))
    }

    fn read(&self, file: &str) -> Vec<u8> {
        fs::read(self.0.join(file)).unwrap()
    }
}

#[test]
fn keys_are_random_private_and_never_replaced() {
    let folder = Folder::new("keys");
    let secret = folder.read("maker.key");
    assert!(folder.run("keygen maker").unwrap_err().contains("exists"));
    assert_eq!(folder.read("maker.key"), secret);

    folder.run("keygen v1.2").unwrap();
    assert_ne!(folder.read("v1.2.pub"), folder.read("maker.pub"));
    fs::remove_file(folder.0.join("v1.2.key")).unwrap();
    folder.run("keygen v1.2").unwrap_err();
    assert!(
        !folder.0.join("v1.2.key").exists(),
        "a key without its pair"
    );

    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        let mode = fs::metadata(folder.0.join("maker.key")).unwrap().mode();
        assert_eq!(mode & 0o077, 0);
    }
}

#[test]
fn mistakes_are_named_and_destroy_nothing() {
    let folder = Folder::new("mistakes");
    let files = ["maker.key", "app.bin"];
    let before = files.map(|file| folder.read(file));
    for (files, words) in [
        ("app.bin --key maker.pub -o app.img", "not a secret key"),
        ("none.bin --key maker.key -o app.img", "cannot read"),
        ("app.bin --key maker.key -o maker.key", "is not an image"),
        ("app.bin --key maker.key -o app.bin", "is not an image"),
        ("maker.key --key maker.key -o app.img", "is a secret key"),
    ] {
        let message = folder.sign(files).unwrap_err();
        assert!(message.contains(words), "{message}");
    }
    for (arguments, words) in [
        ("send maker.key --port ./none", "is a secret key"),
        ("send app.bin --port ./none", "cannot open"),
        ("send app.bin", "--port"),
        ("send app.bin --port ./none --baud 0", "cannot open"),
        ("send app.bin --port ./none --baud 96", "from 300"),
    ] {
        let message = folder.run(arguments).unwrap_err();
        assert!(message.contains(words), "{message}");
    }
    assert_eq!(files.map(|file| folder.read(file)), before);
}

#[test]
fn a_key_that_an_editor_has_saved_signs_the_same() {
    let folder = Folder::new("editor");
    let key = String::from_utf8(folder.read("maker.key")).unwrap();
    let saved = format!("\u{FEFF}{} \r\n", key.trim());
    fs::write(folder.0.join("saved.key"), saved).unwrap();
    folder.sign("app.bin --key maker.key -o app.img").unwrap();
    let image = folder.read("app.img");
    folder.sign("app.bin --key saved.key -o app.img").unwrap();
    assert_eq!(folder.read("app.img"), image);
}

#[cfg(unix)]
#[test]
fn pipes_carry_a_firmware_a_key_and_an_image_whole() {
    let folder = Folder::new("pipes");
    folder.sign("app.bin --key maker.key -o app.img").unwrap();
    let sign = "\"$0\" sign --device-type 62 --version 2";
    for script in [
        format!("cat app.bin | {sign} /dev/stdin --key maker.key -o piped.img"),
        format!("cat maker.key | {sign} app.bin --key /dev/stdin -o piped.img"),
        format!("{sign} app.bin --key maker.key -o /dev/stdout | cat > piped.img"),
        format!("{sign} app.bin --key maker.key -o /dev/stdout > piped.img"),
    ] {
        let mut shell = Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_m2000-update")]);
        shell.current_dir(&folder.0).output().unwrap();
        assert_eq!(folder.read("piped.img"), folder.read("app.img"), "{script}");
        fs::remove_file(folder.0.join("piped.img")).unwrap();
    }
}

#[test]
fn the_header_says_where_the_firmware_belongs_and_whether_it_is_signed() {
    let folder = Folder::new("placement");
    for (options, offset, address, is_unsigned) in [
        ("--key maker.key", 512, 0, false),
        (
            "--key maker.key --address 0x0800_4A00",
            512,
            0x0800_4A00,
            false,
        ),
        (
            "--unsigned --offset 1024 --address 8400h",
            1024,
            0x8400,
            true,
        ),
    ] {
        folder
            .sign(&format!("app.bin -o app.img {options}"))
            .unwrap();
        let image = folder.read("app.img");
        let header = Header::parse(&image).unwrap();
        let place = header.placement();
        assert_eq!(
            (place.firmware_offset, place.load_address),
            (offset, address)
        );
        assert_eq!(header.is_unsigned(), is_unsigned);
        assert!(image[offset as usize..].starts_with(&folder.read("app.bin")));
    }
    for (options, words) in [
        ("", "--key"),
        (" --unsigned --key maker.key", "cannot be used with"),
        (" --unsigned --offset 768", "power of two"),
        (" --unsigned --offset 0", "power of two"),
    ] {
        let message = folder.sign(&format!("app.bin -o app.img{options}"));
        assert!(message.unwrap_err().contains(words), "{options}");
    }
}

#[test]
fn files_over_the_limits_are_refused() {
    let folder = Folder::new("limits");
    let huge = fs::File::create(folder.0.join("huge")).unwrap();
    huge.set_len((256 << 20) + 1).unwrap();
    for (result, words) in [
        (folder.sign("huge --key maker.key -o app.img"), "256 MiB"),
        (folder.sign("app.bin --key huge -o app.img"), "64 KiB"),
        (folder.run("send huge --port ./none"), "17 MiB"),
    ] {
        assert!(result.unwrap_err().contains(words), "{words}");
    }
    fs::remove_file(folder.0.join("huge")).unwrap();
}

/// A simulated M2000-4DA whose button has called its bootloader.
fn waiting_module(key: [u8; 32]) -> Runner {
    let mut module = Runner::on(Bus::with(&devices::m2000_4da()));
    module.bus()[0].set_public_key(key);
    let presses = "set tamper 0\npower off\npower on\nwait 2500ms\npulse tamper 3 300ms 300ms\n\
        pulse tamper 1 300ms 1500ms\npulse tamper 1 1500ms 3s\nset tamper 1";
    module.run("presses", presses).unwrap().assert_passed();
    module
}

/// The module starts, and reports version 2.
fn assert_installed(mut module: Runner) {
    let version = "wait 20s\nrtu 10 04 9005 0001 => 10 04 02 0002";
    module.run("version", version).unwrap().assert_passed();
}

#[test]
fn an_image_passes_through_a_tcp_gateway_that_loses_frames() {
    let folder = Folder::new("gateway");
    folder.sign("app.bin --key maker.key -o app.img").unwrap();
    let key = folder.read("maker.pub").try_into().unwrap();

    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    let gateway = std::thread::spawn(move || {
        let mut module = waiting_module(key);
        let (mut stream, _) = listener.accept().unwrap();
        let (mut head, mut last_message) = ([0; 6], Vec::new());
        while stream.read_exact(&mut head).is_ok() {
            let mut request = vec![0; head[5].into()];
            stream.read_exact(&mut request).unwrap();
            let mut reply = module
                .bus()
                .rtu(&request)
                .frame()
                .unwrap_or_default()
                .to_vec();
            if head[1] % 5 == 0 || reply.is_empty() {
                reply = vec![127, request[1] | 0x80, 11];
            }
            // A late copy of the last reply goes first.
            let message = [&head[..5], &[reply.len() as u8], &reply].concat();
            let _ = stream.write_all(&[last_message, message.clone()].concat());
            last_message = message;
        }
        assert_installed(module);
    });

    let progress = folder.run(&format!("send app.img --timeout 300 --tcp {address}"));
    let progress = progress.unwrap();
    assert!(progress.contains("100 %  2016 of 2016 bytes"), "{progress}");
    gateway.join().unwrap();
}
