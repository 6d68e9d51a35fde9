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
        let mut child = dir
            .command("apply m.json --grid 2000x2000 -o out/grid.csv")
            .spawn()
            .unwrap();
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
