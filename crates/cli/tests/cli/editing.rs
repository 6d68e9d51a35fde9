//! A running `thinplate edit`, and plain HTTP requests to it.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, ChildStdout, Stdio};

use serde_json::{Value, json};

use crate::util::Scratch;

pub struct Editor {
    child: Child,
    output: BufReader<ChildStdout>,
    pub host: String,
    pub token: String,
}

impl Editor {
    #[track_caller]
    pub fn start(dir: &Scratch, arguments: &str) -> Self {
        let mut child = dir
            .command(&format!("edit {arguments} --no-open --port 0"))
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (mut output, mut line) = (BufReader::new(child.stdout.take().unwrap()), String::new());
        output.read_line(&mut line).unwrap();
        let (host, token) = line
            .trim()
            .strip_prefix("http://")
            .expect("an address")
            .split_once("/?token=")
            .unwrap();
        Self {
            child,
            output,
            host: host.into(),
            token: token.into(),
        }
    }

    /// The status and the body of the answer to a request's `head`, without its last empty line.
    pub fn raw(&self, head: &str, body: &str) -> (u16, Vec<u8>) {
        let (mut stream, mut answer) = (TcpStream::connect(&self.host).unwrap(), Vec::new());
        stream
            .write_all(format!("{head}\r\nConnection: close\r\n\r\n{body}").as_bytes())
            .unwrap();
        stream.read_to_end(&mut answer).unwrap();
        let end = answer
            .windows(4)
            .position(|four| four == b"\r\n\r\n")
            .unwrap();
        (
            String::from_utf8_lossy(&answer[9..12]).parse().unwrap(),
            answer.split_off(end + 4),
        )
    }

    pub fn ask(&self, method: &str, name: &str, body: &str) -> (u16, Vec<u8>) {
        let Self { host, token, .. } = self;
        self.raw(
            &format!(
                "{method} /{token}/{name} HTTP/1.1\r\nHost: {host}\r\nContent-Length: {}",
                body.len()
            ),
            body,
        )
    }

    /// The state after a step, and the pixels of its views.
    #[track_caller]
    pub fn step(&self, step: Value) -> (Value, Vec<u8>) {
        let (status, mut bytes) = self.ask("POST", "step", &step.to_string());
        assert_eq!(status, 200, "{}", String::from_utf8_lossy(&bytes));
        let pixels =
            bytes.split_off(4 + u32::from_le_bytes(bytes[..4].try_into().unwrap()) as usize);
        (serde_json::from_slice(&bytes[4..]).unwrap(), pixels)
    }

    #[track_caller]
    pub fn edit(&self, edit: Value) -> Value {
        self.step(json!({ "edits": [edit] })).0
    }

    /// Ends it with SIGTERM, and gives what it printed after its address.
    #[cfg(unix)]
    pub fn terminate(mut self) -> String {
        std::process::Command::new("sh")
            .args(["-c", &format!("kill {}", self.child.id())])
            .status()
            .unwrap();
        let mut rest = String::new();
        self.output.read_to_string(&mut rest).unwrap();
        rest
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
