//! Jobs under a limit on memory.
#![cfg(target_os = "linux")]

use std::process::{Command, Stdio};

use crate::samples::*;
use crate::util::{Run, Scratch};

/// The command for a `job`, under the `limit` of `ulimit`.
fn limited(dir: &Scratch, limit: &str, job: &str) -> Command {
    let line = format!("ulimit {limit}; exec $0 {job}");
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

/// The limit that leaves so many `megabytes` beside one thread's buffer for matrix products.
fn limit(option: char, megabytes: u64) -> String {
    format!(
        "-{option} {}",
        1000 * megabytes + thinplate_numerics::memory::product_buffer() / 1024
    )
}

#[test]
fn a_large_job_is_refused_beforehand_and_its_advice_works() {
    let dir = Scratch::new();
    dir.write("p.csv", pairs(150_000, wave));
    for limit in [limit('v', 110), limit('d', 70)] {
        for (kept, options) in [
            ("", ""),
            ("--smoothing auto", ""),
            ("", "--method nystrom-paper --centers 3000"),
        ] {
            let refused = run(
                &dir,
                &limit,
                &format!("fit p.csv {kept} {options} -o m.json"),
            );
            assert_eq!(
                refused.code,
                Some(1),
                "{limit} {kept} {options}: {}",
                refused.stderr
            );
            let text = refused.says(&["B of memory and", " would fit"]).stderr;
            let advice = text.split("; ").last().unwrap().replace(" would fit\n", "");
            for advice in advice.split(", or ") {
                let followed = run(
                    &dir,
                    &limit,
                    &format!("fit p.csv {kept} {advice} -o m.json"),
                );
                assert_eq!(followed.code, Some(0), "{limit}, {text}{}", followed.stderr);
            }
        }
    }
}

#[test]
fn the_buffers_of_matrix_products_are_counted() {
    let (dir, job) = (Scratch::new(), "fit data/fish.csv -o m.json");
    let refused = run(&dir, &limit('d', 0), job).says(&["B of memory and", "raise the limit"]);
    assert!(refused.code == Some(1) && !refused.stderr.contains("would fit"));
    assert_eq!(run(&dir, &limit('d', 30), job).code, Some(0));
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
    let fitted = run(
        &dir,
        &limit('v', 150),
        "fit - --json -o m.json < data/fish.csv",
    );
    assert!(fitted.code == Some(0) && field(&fitted.json(), "rmse") < ROUNDING);
    assert_eq!(
        run(
            &dir,
            &limit('v', 150),
            "fit data/fish.csv --centers 9 -o m.json"
        )
        .code,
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
    let mut command = limited(&dir, &limit('v', 150), "fit in.csv -o n.json");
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
