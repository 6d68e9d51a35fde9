//! Running the real binary in a scratch folder.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

/// The root of the repository.
pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// The quoted path of a real file, for tests that are ignored unless asked for.
pub fn corpus(file: &str) -> String {
    let folder =
        std::env::var("THINPLATE_CORPUS").expect("THINPLATE_CORPUS names the folder of real files");
    format!("\"{folder}/{file}\"")
}

/// A temporary folder that holds a copy of `data/`.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        let scratch = Self(tempfile::tempdir().unwrap());
        copy_folder(&root().join("data"), &scratch.path("data"));
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn exists(&self, name: &str) -> bool {
        self.path(name).exists()
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    #[track_caller]
    pub fn table(&self, name: &str) -> Csv {
        Csv::parse(&self.read(name))
    }

    /// `thinplate` with these arguments, split at spaces outside quotes.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_thinplate"));
        command.current_dir(self.0.path()).args(words(arguments));
        command
    }

    /// Runs with `stdin` as standard input, whatever the outcome.
    pub fn run(&self, arguments: &str, stdin: impl Into<Vec<u8>>) -> Run {
        let Output {
            status,
            stdout,
            stderr,
        } = assert_cmd::Command::from_std(self.command(arguments))
            .write_stdin(stdin)
            .output()
            .unwrap();
        let text = |bytes: Vec<u8>| String::from_utf8_lossy(&bytes).into_owned();
        Run {
            code: status.code(),
            stdout: text(stdout),
            stderr: text(stderr),
        }
    }

    #[track_caller]
    pub fn ok(&self, arguments: &str) -> Run {
        self.fails(0, arguments, &[])
    }

    /// Checks the exit code, and that standard error has each of the `texts`.
    #[track_caller]
    pub fn fails(&self, code: i32, arguments: &str, texts: &[&str]) -> Run {
        let run = self.run(arguments, "");
        assert_eq!(
            run.code,
            Some(code),
            "thinplate {arguments}\n{}",
            run.stderr
        );
        run.says(texts)
    }
}

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        if entry.path().is_dir() {
            copy_folder(&entry.path(), &to.join(entry.file_name()));
        } else {
            fs::copy(entry.path(), to.join(entry.file_name())).unwrap();
        }
    }
}

fn words(line: &str) -> Vec<String> {
    let (mut words, mut word, mut quote) = (Vec::new(), None::<String>, None);
    for c in line.chars() {
        match (c, quote) {
            ('"' | '\'', None) => (quote, word) = (Some(c), word.or(Some(String::new()))),
            _ if quote == Some(c) => quote = None,
            (' ', None) => words.extend(word.take()),
            _ => word.get_or_insert_default().push(c),
        }
    }
    words.extend(word);
    words
}

pub struct Run {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    /// Checks that standard error has each of the `texts`.
    #[track_caller]
    pub fn says(self, texts: &[&str]) -> Self {
        for text in texts {
            assert!(
                self.stderr.contains(text),
                "{text:?} is not in:\n{}",
                self.stderr
            );
        }
        self
    }

    pub fn table(&self) -> Csv {
        Csv::parse(&self.stdout)
    }

    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

pub struct Csv {
    pub header: Vec<String>,
    pub cells: Vec<Vec<String>>,
}

impl Csv {
    fn parse(text: &str) -> Self {
        let mut reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .from_reader(text.as_bytes());
        let mut rows = reader
            .records()
            .map(|row| row.unwrap().iter().map(str::to_owned).collect());
        Self {
            header: rows.next().expect("a header"),
            cells: rows.collect(),
        }
    }

    /// An empty cell is NaN.
    #[track_caller]
    pub fn column(&self, name: &str) -> Vec<f64> {
        let column = self.header.iter().position(|other| other == name);
        let column = column.unwrap_or_else(|| panic!("no column {name} in {:?}", self.header));
        self.cells.iter().map(|row| number(&row[column])).collect()
    }

    pub fn numbers(&self) -> Vec<Vec<f64>> {
        self.cells
            .iter()
            .map(|row| row.iter().map(|cell| number(cell)).collect())
            .collect()
    }
}

fn number(cell: &str) -> f64 {
    if cell.is_empty() {
        f64::NAN
    } else {
        cell.parse()
            .unwrap_or_else(|_| panic!("{cell:?} is not a number"))
    }
}
