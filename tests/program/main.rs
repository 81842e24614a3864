//! Through the front door: the real program, in a scratch folder, over real HTTP.

mod archives;
mod deadlines;
mod dialects;
mod faults;
mod hazards;
mod hints;
mod histories;
mod interrupts;
mod learning;
mod reproduction;
mod running;
mod safeguards;
mod server;
mod solving;
mod starts;
mod stored;
mod threads;

use std::fs;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;

const PROGRAM: &str = env!("CARGO_BIN_EXE_sparsebranch");
const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/fixtures");

struct Scratch(tempfile::TempDir);

struct Ran {
    code: i32,
    stdout: String,
    stderr: String,
}

impl Scratch {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn with_fixtures(folder: &str) -> Self {
        let (scratch, source) = (Self::new(), format!("{FIXTURES}/{folder}/."));
        let copy = Command::new("cp").arg("-R").arg(source).arg(scratch.path(".")).status();
        assert!(copy.unwrap().success());
        scratch
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn read_json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// With an empty environment, which shows that the program finds SCIP by itself.
    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(PROGRAM);
        command.args(shlex::split(line).unwrap()).current_dir(&self.0).env_clear();
        command
    }

    fn run(&self, line: &str) -> Ran {
        Ran::of(self.spawn(line))
    }

    fn spawn(&self, line: &str) -> Child {
        self.command(line).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }

    /// Runs a command that must succeed and print one JSON object.
    fn json(&self, line: &str) -> Value {
        let ran = self.run(&format!("{line} --json"));
        assert_eq!(ran.code, 0, "{line}\n{}", ran.stderr);
        ran.json()
    }

    /// Runs a command that must be refused as bad input, for the given reason.
    fn assert_refused(&self, line: &str, reason: &str) {
        let Ran { code, stdout, stderr } = self.run(line);
        assert!(
            code == 2 && stdout.is_empty() && stderr.contains(reason),
            "{line}: exit {code}\n{stdout}\n{stderr}"
        );
    }
}

impl Ran {
    fn of(child: Child) -> Self {
        let output = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            code: output.status.code().unwrap_or(-1),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

/// The limit is far beyond any honest wait; it only turns a hang into a failure.
fn wait_for<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(120);
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(Instant::now() < deadline, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

fn children_of(parent: u32) -> Vec<u32> {
    let is_child = |pid: &u32| {
        let status = fs::read_to_string(format!("/proc/{pid}/status")).unwrap_or_default();
        status.contains(&format!("\nPPid:\t{parent}\n"))
    };
    fs::read_dir("/proc")
        .unwrap()
        .flatten()
        .filter_map(|entry| entry.file_name().to_str()?.parse().ok())
        .filter(is_child)
        .collect()
}

fn is_alive(pid: u32) -> bool {
    fs::read_to_string(format!("/proc/{pid}/status"))
        .is_ok_and(|status| !status.contains("State:\tZ"))
}

fn signal(name: &str, pid: u32) {
    assert!(
        Command::new("sh").args(["-c", &format!("kill -{name} {pid}")]).status().unwrap().success()
    );
}

/// A child of `parent` that has been solving for a third of a second.
fn busy_solver_of(parent: u32) -> u32 {
    let ticks = |pid: u32| {
        fs::read_to_string(format!("/proc/{pid}/stat"))
            .ok()?
            .split(' ')
            .nth(13)?
            .parse::<u32>()
            .ok()
    };
    wait_for("a busy solver", || children_of(parent).into_iter().find(|&pid| ticks(pid) > Some(33)))
}

/// A market-split problem: tiny, with solutions at once, and hours from a proof.
fn endless_instance(seed: u64) -> String {
    let mut state = seed;
    let mut row = |index| {
        let mut next = || {
            state = state
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1_442_695_040_888_963_407);
            (state >> 33) % 100
        };
        let weights: Vec<u64> = (0..60).map(|_| next()).collect();
        let terms: String = weights
            .iter()
            .enumerate()
            .map(|(column, weight)| format!(" + {weight} x{column}"))
            .collect();
        format!("{terms} + s{index} = {}\n", weights.iter().sum::<u64>() / 2)
    };
    let names: String = (0..60).map(|column| format!(" x{column}")).collect();
    format!(
        "Minimize\n s0 + s1 + s2 + s3 + s4 + s5 + s6\nSubject To\n{}Binary\n{names}\nEnd\n",
        (0..7).map(&mut row).collect::<String>()
    )
}

fn assert_close(found: &Value, wanted: f64) {
    assert!(
        found.as_f64().is_some_and(|found| (found - wanted).abs() <= 1e-6 * wanted.abs().max(1.0)),
        "{found}, not {wanted}"
    );
}

/// Settings under which even tiny instances have to branch.
const BARE: &str =
    "emphasis: separating off\nemphasis: heuristics off\npresolving/maxrestarts = 0\n";
