//! Jobs under a limit on memory.
#![cfg(target_os = "linux")]

use std::process::{Command, Stdio};

use crate::samples::*;
use crate::util::{Run, Scratch};

/// The command for a `job` on two threads, under the `limit` of `ulimit`.
fn limited(dir: &Scratch, limit: &str, job: &str) -> Command {
    let line = format!("ulimit {limit}; exec $0 --threads 2 {job}");
    let mut command = Command::new("sh");
    command
        .args(["-c", &line, env!("CARGO_BIN_EXE_thinplate")])
        .current_dir(dir.path(""));
    command
}

fn run(dir: &Scratch, limit: &str, job: &str) -> Run {
    let output = limited(dir, limit, job).output().unwrap();
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Run {
        code: output.status.code(),
        stdout: text(&output.stdout),
        stderr: text(&output.stderr),
    }
}

#[test]
fn an_allocation_that_no_check_foresees_ends_in_an_error() {
    let dir = Scratch::new();
    // A document is read whole, and each of these points then takes many times its three bytes.
    dir.write(
        "p.mrk.json",
        format!(
            "{{\"markups\": [{{\"controlPoints\": [{}{{}}]}}]}}",
            "{},".repeat(4_000_000)
        ),
    );
    let ended = run(&dir, "-d 60000", "convert p.mrk.json -o p.csv");
    assert_eq!(ended.code, Some(1), "{}", ended.stderr);
    ended.says(&["more memory than the 61 MB that `ulimit -d` allows"]);
    assert!(!dir.exists("p.csv"));
}

#[test]
fn streams_statuses_and_signals_pass_through_under_a_limit() {
    use std::os::unix::process::ExitStatusExt;

    let dir = Scratch::new();
    let fitted = run(&dir, "-v 200000", "fit - --json -o m.json < data/fish.csv");
    assert!(fitted.code == Some(0) && field(&fitted.json(), "rmse") < ROUNDING);
    assert_eq!(
        run(&dir, "-v 200000", "fit data/fish.csv --centers 9 -o m.json").code,
        Some(2)
    );

    // Opening the pipe returns once the work has begun to read it.
    assert!(
        Command::new("mkfifo")
            .arg(dir.path("in.csv"))
            .status()
            .unwrap()
            .success()
    );
    let mut command = limited(&dir, "-v 200000", "fit in.csv -o n.json");
    let child = command.stdout(Stdio::piped()).spawn().unwrap();
    let _pipe = std::fs::File::create(dir.path("in.csv")).unwrap();
    let kill = format!("kill -TERM {}", child.id());
    assert!(
        Command::new("sh")
            .args(["-c", &kill])
            .status()
            .unwrap()
            .success()
    );
    // Standard output ends only when no process is left to write it.
    assert_eq!(child.wait_with_output().unwrap().status.signal(), Some(15));
}
