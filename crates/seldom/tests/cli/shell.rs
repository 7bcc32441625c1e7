//! Running command lines in a scratch folder.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

/// A birth-death chain that starts at 1, goes up at rate 1 and down at rate 2.
pub const QUEUE: &str = r#"// A queue, à la Erlang
ctmc
const int K = 8;
module Queue
  q : [0..K] init 1;
  [] q < K -> 1 : (q' = q + 1);
  [] q > 0 -> 2 : (q' = q - 1);
endmodule
"#;
pub const QUEUE_PROPERTIES: &str = "\"fills\": P=? [ q > 0 U q = K ];\n\"full\": S=? [ q = K ];\n";
/// The gambler's ruin: (2 - 1) / (2^8 - 1).
pub const FILLS: f64 = 1.0 / 255.0;
/// The truncated geometric distribution: 2^-8 / (2 - 2^-8).
pub const FULL: f64 = 1.0 / 511.0;

/// A folder that holds `queue.prism` and `queue.props`.
pub struct Shell(TempDir);

/// How a command ended.
#[derive(Debug)]
pub struct Ran {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Shell {
    pub fn new() -> Self {
        let shell = Self(tempfile::tempdir().unwrap());
        shell.write("queue.prism", QUEUE);
        shell.write("queue.props", QUEUE_PROPERTIES);
        shell
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Starts `line` in bash, with our binary on the path.
    pub fn start(&self, line: &str) -> Child {
        let folder = Path::new(env!("CARGO_BIN_EXE_seldom")).parent().unwrap();
        Command::new("bash")
            .args(["-o", "pipefail", "-c", line])
            .env("PATH", format!("{}:{}", folder.display(), std::env::var("PATH").unwrap()))
            .current_dir(self.0.path())
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap()
    }

    pub fn run(&self, line: &str) -> Ran {
        Ran::of(self.start(line))
    }

    /// The JSON lines of a command that must succeed.
    pub fn results(&self, line: &str) -> Vec<Value> {
        self.run(&format!("{line} --format json")).expect(0).json()
    }

    /// Checks that `line` is refused as bad input, with each of `words` in the message.
    #[track_caller]
    pub fn refuses(&self, line: &str, words: &[&str]) {
        let ran = self.run(line).expect(2);
        assert!(words.iter().all(|word| ran.err.contains(word)), "{line}: {}", ran.err);
        assert_eq!(ran.out, "", "{line}");
    }

    /// Waits until the checkpoint `name` holds some runs.
    pub fn await_saved_runs(&self, name: &str) {
        let start = Instant::now();
        let has_runs = |text: String| text.contains(r#""history":[{"#);
        while !fs::read_to_string(self.path(name)).is_ok_and(has_runs) {
            assert!(start.elapsed() < Duration::from_secs(300), "{name} never got any runs");
            std::thread::sleep(Duration::from_millis(5));
        }
    }
}

impl Ran {
    pub fn of(child: Child) -> Self {
        let output = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { status: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
    }

    #[track_caller]
    pub fn expect(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}{}", self.out, self.err);
        self
    }

    pub fn json(&self) -> Vec<Value> {
        self.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

/// Checks that the `field` of `result` is `expected`, to this many `digits`.
#[track_caller]
pub fn assert_digits(result: &Value, field: &str, expected: f64, digits: i32) {
    let found = result[field].as_f64().unwrap();
    let close = (found - expected).abs() <= expected * 10f64.powi(-digits);
    assert!(close, "{field} is {found}, not {expected}");
}

/// Checks that `result` has converged, and that its interval holds `truth`. The rate of false alarms
/// is what its `--confidence` leaves.
#[track_caller]
pub fn assert_covers(result: &Value, truth: f64) {
    let [lower, upper] = ["lower", "upper"].map(|field| result[field].as_f64().unwrap());
    assert!(result["converged"] == true && (lower..=upper).contains(&truth), "{truth:e}: {result}");
}

/// `results` without the fields that may differ from run to run.
pub fn timeless(mut results: Vec<Value>) -> Vec<Value> {
    for time in ["seconds", "cpu_seconds", "setup_seconds"] {
        results.iter_mut().for_each(|result| result[time] = Value::Null);
    }
    results
}
