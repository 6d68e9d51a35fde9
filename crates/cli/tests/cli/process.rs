//! Living among other programs: files, pipes, signals, threads and help.

use std::fs;
use std::io::Read;
use std::process::Stdio;

use crate::samples::*;
use crate::util::Scratch;

#[test]
fn no_output_replaces_an_input() {
    let dir = Scratch::new();
    dir.write("trials.csv", BOOKSTEIN);
    dir.ok("fit trials.csv -o m.json");
    for command in [
        "fit trials.csv -o data/../trials.csv",
        "fit trials.csv -o n.json --residuals trials.csv",
        "fit data/fish.csv --method basis --center-rows trials.csv -o trials.csv",
        "apply m.json trials.csv -o m.json",
        "convert data/fish.csv --target trials.csv -o trials.csv",
        "compare trials.csv -o .",
    ] {
        dir.fails(2, command, &["would replace an input"]);
    }
    dir.fails(
        2,
        "fit trials.csv -o n.json --residuals ./n.json",
        &["same file"],
    );
    dir.fails(1, "fit trials.csv -o absent/m.json", &["no folder absent"]);
    assert_eq!(dir.read("trials.csv"), BOOKSTEIN);
}

#[test]
fn a_model_can_go_through_a_pipe() {
    let dir = Scratch::new();
    let model = dir.fails(0, "fit data/fish.csv -o -", &["rmse"]).stdout;
    assert_eq!(
        dir.run("apply - data/fish.csv", model).table().cells.len(),
        98
    );
}

#[test]
fn a_closed_pipe_is_a_quiet_success() {
    let dir = Scratch::new();
    dir.ok("fit data/fish.csv -o m.json");
    let mut child = dir
        .command("apply m.json --grid 300x300")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdout
        .take()
        .unwrap()
        .read_exact(&mut [0; 10])
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
}

#[cfg(unix)]
#[test]
fn an_interrupt_leaves_the_old_file_and_nothing_else() {
    let dir = Scratch::new();
    dir.write("p.csv", BOOKSTEIN);
    dir.ok("fit p.csv -o m.json");
    fs::create_dir(dir.path("out")).unwrap();
    dir.write("out/grid.csv", "old");
    let files = || fs::read_dir(dir.path("out")).unwrap().count();
    for signal in ["-INT", "-TERM"] {
        let mut command = dir.command("apply m.json --grid 2000x2000 -o out/grid.csv");
        // Tests that run in the background of a shell inherit an ignored SIGINT.
        if cfg!(target_os = "linux") {
            let plain = std::mem::replace(&mut command, std::process::Command::new("env"));
            command
                .arg("--default-signal=INT")
                .arg(plain.get_program())
                .args(plain.get_args())
                .current_dir(dir.path(""));
        }
        let mut child = command.spawn().unwrap();
        while files() == 1 {
            assert!(
                child.try_wait().unwrap().is_none(),
                "it ended before it was seen writing"
            );
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        let kill = format!("kill {signal} {}", child.id());
        assert!(
            std::process::Command::new("sh")
                .args(["-c", &kill])
                .status()
                .unwrap()
                .success()
        );
        assert!(!child.wait().unwrap().success());
        assert_eq!((files(), dir.read("out/grid.csv").as_str()), (1, "old"));
    }
}

/// Runs a line of the shell, in which `$0` is the binary. Gives the exit code and standard error.
#[cfg(target_os = "linux")]
fn shell(dir: &Scratch, line: &str) -> (Option<i32>, String) {
    let mut command = std::process::Command::new("sh");
    let output = command
        .args(["-c", line, env!("CARGO_BIN_EXE_thinplate")])
        .current_dir(dir.path(""))
        .output()
        .unwrap();
    (
        output.status.code(),
        String::from_utf8_lossy(&output.stderr).into(),
    )
}

#[cfg(target_os = "linux")]
#[test]
fn the_limits_of_the_process_are_kept() {
    let dir = Scratch::new();
    dir.write(
        "p.csv",
        String::from_iter((0..16_000).map(|n| format!("{},{},{}\n", n % 160, n / 160, n % 7))),
    );
    for job in [
        "fit p.csv --solver dense -o m.json",
        "warp data/picture.png data/picture-pairs.csv --size 20000x20000 -o big.tif",
    ] {
        let (code, errors) = shell(&dir, &format!("ulimit -v 800000; $0 --threads 2 {job}"));
        assert!(
            code == Some(1) && errors.contains("memory"),
            "{job}: {errors}"
        );
    }
    fs::create_dir(dir.path("out")).unwrap();
    let (code, errors) = shell(&dir, "ulimit -f 8; $0 convert p.csv -o out/p.csv");
    assert_eq!(
        (code, fs::read_dir(dir.path("out")).unwrap().count()),
        (Some(1), 0),
        "{errors}"
    );
}

#[cfg(target_os = "linux")]
#[test]
fn outputs_go_through_links_and_devices() {
    let dir = Scratch::new();
    assert_eq!(
        shell(&dir, "$0 fit data/fish.csv -o /dev/stdout > piped.json").0,
        Some(0)
    );
    std::os::unix::fs::symlink("behind.json", dir.path("link.json")).unwrap();
    dir.ok("fit data/fish.csv -o link.json");
    assert!(dir.path("link.json").is_symlink());
    assert_eq!(dir.read("piped.json"), dir.read("behind.json"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_signal_that_was_ignored_stays_so_and_a_hangup_leaves_nothing() {
    let dir = Scratch::new();
    dir.ok("fit data/fish.csv -o m.json");
    // A shell starts its background jobs with SIGINT ignored.
    for (signal, expected) in [("INT", (Some(0), 1)), ("HUP", (Some(129), 0))] {
        fs::create_dir(dir.path(signal)).unwrap();
        let start = format!(
            "env --default-signal=HUP $0 apply m.json --grid 2000x1000 -o {signal}/grid.csv &"
        );
        let line = format!(
            "{start} while kill -0 $! && [ -z \"$(ls -A {signal})\" ]; do :; done; kill -{signal} $!; wait $!"
        );
        assert_eq!(
            (
                shell(&dir, &line).0,
                fs::read_dir(dir.path(signal)).unwrap().count()
            ),
            expected
        );
    }
}

#[test]
fn threads_change_only_the_rounding() {
    let dir = Scratch::new();
    let rmse = |threads: usize| {
        field(&dir.ok(&format!("fit data/field.csv --method basis --centers 50 -o m.json --json --threads {threads}")).json(), "rmse")
    };
    assert_close(&[rmse(1)], &[rmse(3)], ROUNDING);
}

#[test]
fn every_command_has_an_example_a_man_page_and_completions() {
    let dir = Scratch::new();
    let help = dir.ok("--help").stdout;
    let listed = help
        .split("Commands:\n")
        .nth(1)
        .unwrap()
        .lines()
        .take_while(|line| !line.is_empty());
    let commands: Vec<_> = listed
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|name| !["", "help"].contains(name))
        .collect();
    assert!(commands.contains(&"fit"));
    assert!(dir.ok("man").stdout.contains(".TH thinplate 1"));
    dir.ok("man -o man");
    let scripts = ["bash", "zsh", "fish", "powershell"]
        .map(|shell| dir.ok(&format!("completions {shell}")).stdout);
    for command in commands {
        let help = dir.ok(&format!("{command} --help")).stdout;
        assert!(
            help.split_once("Example")
                .is_some_and(|(_, examples)| examples.contains(&format!("thinplate {command}"))),
            "{command}"
        );
        assert!(dir.exists(&format!("man/thinplate-{command}.1")));
        assert!(scripts.iter().all(|script| script.contains(command)));
    }
    dir.fails(2, "", &["Usage"]);
}
