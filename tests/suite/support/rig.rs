//! A folder with music, a simulated DAC, and the binaries running in it.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;
use tempfile::TempDir;

use crate::support::audio::{self, Audio};

pub const PROJECT: &str = env!("CARGO_MANIFEST_DIR");
/// Before a command, leaves it only the binaries under test to run.
pub const WITHOUT_FFMPEG: &str = "PATH=$(dirname $(which segued))";
/// Only a test that fails waits this long.
const PATIENCE: Duration = Duration::from_secs(90);

#[track_caller]
pub fn until<T>(what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
    let began = Instant::now();
    loop {
        if let Some(value) = attempt() {
            return value;
        }
        assert!(began.elapsed() < PATIENCE, "waited in vain for {what}");
        std::thread::sleep(Duration::from_millis(5));
    }
}

pub fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into()
}

/// Notes that this test is skipped, in the file from which `tests/run` prints its summary. Under a plain
/// `cargo test` the note goes to standard error, past the harness's capture.
pub fn skipped(why: &str) {
    let line = format!("{}: {why}\n", std::thread::current().name().unwrap());
    match std::env::var_os("SEGUE_SKIPPED") {
        Some(path) => fs::File::options().append(true).open(path).unwrap().write_all(line.as_bytes()),
        None => std::io::stderr().write_all(format!("\nSKIPPED {line}").as_bytes()),
    }
    .unwrap();
}

/// A panic in a fetcher, or in one of a server's threads, only closes a connection. A test that expects a
/// refusal would take that for one, so what the programs have written to standard error is searched.
fn assert_no_panic(said: &[u8]) {
    let said = text(said);
    assert!(std::thread::panicking() || !said.contains("panicked at src/"), "{said}");
}

/// As in `tests/rig/faults.c`.
pub enum Count {
    MixerAllocations,
    DecoderAllocations,
    OtherAllocations,
    DecoderReads,
    FailedReads,
    Starts,
}

pub struct Rig {
    folder: TempDir,
}

impl Rig {
    pub fn new() -> Rig {
        Rig::with_dac("format S32_LE rate 44100")
    }

    pub fn with_dac(options: &str) -> Rig {
        let rig = Rig { folder: tempfile::tempdir().unwrap() };
        rig.sh(&format!("mkdir ../faults && {PROJECT}/tests/rig/simdac .. '{options}' && {PROJECT}/tests/rig/faults >../preload"));
        rig
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Commands run in this folder.
    pub fn music(&self, name: impl AsRef<Path>) -> PathBuf {
        let path = self.path("music").join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        path
    }

    pub fn write(&self, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
        fs::write(self.music(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.music(name)).unwrap()
    }

    pub fn wav(&self, name: impl AsRef<Path>, audio: &[[f64; 2]], rate: u32, bits: u32) {
        self.write(name, audio::wav(audio, rate, bits));
    }

    /// A shell command line, in which `segue` and `segued` are the binaries under test.
    pub fn shell(&self, line: &str) -> Command {
        let binaries = Path::new(env!("CARGO_BIN_EXE_segue")).parent().unwrap();
        let mut command = Command::new("bash");
        command.arg("-c").arg(format!("ffmpeg() {{ command ffmpeg -nostdin -v error -y \"$@\"; }}; {line}"));
        command.env("PATH", format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap()));
        command.env("ALSA_CONFIG_PATH", self.path("alsa.conf")).env("SEGUE_SOCKET", self.path("socket"));
        // Without a locale, the encoders mangle tags that are not ASCII.
        command.env("LC_ALL", "C.UTF-8");
        command.current_dir(self.music("x").parent().unwrap()).stdin(Stdio::null());
        command
    }

    pub fn run(&self, line: &str) -> Output {
        let output = self.shell(line).output().unwrap();
        assert_no_panic(&output.stderr);
        output
    }

    /// Must succeed; returns standard output.
    #[track_caller]
    pub fn sh(&self, line: &str) -> String {
        let output = self.run(line);
        assert!(output.status.success(), "{line}: {}", text(&output.stderr));
        text(&output.stdout)
    }

    /// Must fail, and say all of these things on standard error.
    #[track_caller]
    pub fn refused(&self, line: &str, causes: &[&str]) {
        let output = self.run(line);
        let said = text(&output.stderr);
        assert!(
            matches!(output.status.code(), Some(1 | 2)) && causes.iter().all(|cause| said.contains(cause)),
            "{line}: {said}"
        );
    }

    #[track_caller]
    pub fn json(&self, command: &str) -> Value {
        serde_json::from_str(&self.sh(&format!("segue --json {command}"))).unwrap()
    }

    /// One field of each entry in the queue; of a path, only the part below the music folder.
    pub fn queue(&self, field: &str) -> Vec<String> {
        let show = |value: &Value| {
            value.as_str().map_or(value.to_string(), |text| text.rsplit("/music/").next().unwrap().into())
        };
        self.json("queue").as_array().unwrap().iter().map(|entry| show(&entry[field])).collect()
    }

    #[track_caller]
    pub fn await_state(&self, state: &str) -> Value {
        until(state, || Some(self.json("status")).filter(|status| status["state"] == state))
    }

    pub fn await_position(&self, seconds: f64) {
        until("the position", || (self.json("status")["position"].as_f64() >= Some(seconds)).then_some(()));
    }

    /// What the last render wrote.
    pub fn rendered(&self) -> Audio {
        fs::read(self.path("out.wav")).map_or(Vec::new(), |bytes| audio::decode(&bytes[44..], "FLOAT_LE"))
    }

    #[track_caller]
    pub fn render(&self, arguments: &str) -> Audio {
        self.sh(&format!("segued --render ../out.wav {arguments}"));
        self.rendered()
    }

    /// By the built-in decoders alone, and without a word of complaint.
    #[track_caller]
    pub fn render_alone(&self, arguments: &str) -> Audio {
        let said =
            self.sh(&format!("{WITHOUT_FFMPEG} segued --render ../out.wav {arguments} 2>&1 || echo failed"));
        assert_eq!(said, "", "{arguments}");
        self.rendered()
    }

    /// What ffmpeg makes of a file.
    pub fn reference(&self, arguments: &str) -> Audio {
        audio::decode(&self.run(&format!("ffmpeg {arguments} -f f32le -")).stdout, "FLOAT_LE")
    }

    pub fn fault(&self, name: &str, on: bool) {
        let flag = self.path("faults").join(name);
        if on { fs::write(flag, "") } else { fs::remove_file(flag) }.unwrap();
    }

    pub fn count(&self, which: Count) -> u64 {
        u64::from_le_bytes(fs::read(self.path("faults/counts")).unwrap().as_chunks().0[which as usize])
    }

    #[track_caller]
    pub fn await_waiting(&self, cause: &str) -> Value {
        let has_cause =
            |status: &Value| status["reason"].as_str().is_some_and(|reason| reason.contains(cause));
        until(cause, || {
            Some(self.json("status")).filter(|status| status["state"] == "waiting" && has_cause(status))
        })
    }

    /// The DAC's log: event, time, frames played, rate, format, access, buffer, period.
    pub fn dac(&self, event: &str) -> Vec<Vec<String>> {
        let log = fs::read_to_string(self.path("events")).unwrap_or_default();
        log.lines()
            .filter(|line| line.starts_with(event))
            .map(|line| line.split(' ').map(Into::into).collect())
            .collect()
    }

    pub fn played(&self) -> Audio {
        audio::decode(&fs::read(self.path("played.raw")).unwrap(), &self.dac("open")[0][4])
    }

    pub fn log(&self) -> String {
        text(&fs::read(self.path("log")).unwrap())
    }

    /// The daemon at volume 100.
    pub fn start(&self, arguments: &str) -> Daemon {
        self.launch(&format!("segued --set volume_level=100 {arguments}"))
    }

    pub fn launch(&self, command: &str) -> Daemon {
        // The simulated DAC is a plugin, but one that keeps its frames until they are played.
        self.launch_as_given(&command.replacen("segued", "segued --set rewind_any_device=on", 1))
    }

    pub fn launch_as_given(&self, command: &str) -> Daemon {
        let line =
            format!("FAULTS=../faults LD_PRELOAD=$(<../preload) exec {command} --state ../state 2>../log");
        let mut daemon = Daemon(self.shell(&line).spawn().unwrap());
        until("the socket", || {
            assert!(daemon.0.try_wait().unwrap().is_none(), "{command}: {}", self.log());
            UnixStream::connect(self.path("socket")).ok()
        });
        self.json("status");
        daemon
    }

    /// Waits for the queue to end, stops the daemon, and returns the sound.
    pub fn finish(&self, daemon: Daemon) -> Audio {
        self.await_state("idle");
        daemon.stop(Signal::SIGTERM);
        audio::trimmed(&self.played()).into()
    }

    pub fn connect(&self) -> Connection {
        let stream = UnixStream::connect(self.path("socket")).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        Connection(BufReader::new(stream))
    }

    pub fn subscribe(&self) -> Connection {
        let mut connection = self.connect();
        assert_eq!(connection.ask("subscribe"), "ok");
        connection
    }
}

impl Drop for Rig {
    fn drop(&mut self) {
        assert_no_panic(&fs::read(self.path("log")).unwrap_or_default());
    }
}

pub struct Daemon(pub Child);

impl Daemon {
    /// How many entries a folder such as "task" or "fd" has in `/proc`.
    pub fn count(&self, folder: &str) -> usize {
        fs::read_dir(format!("/proc/{}/{folder}", self.0.id())).unwrap().count()
    }

    /// A field of its `status` in `/proc`, in kB.
    pub fn memory(&self, field: &str) -> usize {
        let status = fs::read_to_string(format!("/proc/{}/status", self.0.id())).unwrap();
        let line = status.lines().find(|line| line.starts_with(field)).unwrap();
        line.split_whitespace().nth(1).unwrap().parse().unwrap()
    }

    pub fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.0.id() as i32), signal).unwrap();
    }

    pub fn stop(mut self, signal: Signal) {
        self.signal(signal);
        assert!(self.0.wait().unwrap().success());
    }
}

impl Drop for Daemon {
    /// `kill -9`.
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
        if let Some(mut pipe) = self.0.stderr.take() {
            let mut said = Vec::new();
            let _ = pipe.read_to_end(&mut said);
            assert_no_panic(&said);
        }
    }
}

/// A script's connection, in JSON lines.
pub struct Connection(pub BufReader<UnixStream>);

impl Connection {
    pub fn send(&mut self, bytes: impl AsRef<[u8]>) {
        let _ = self.0.get_ref().write_all(bytes.as_ref());
    }

    #[track_caller]
    pub fn next(&mut self) -> Value {
        let mut line = String::new();
        self.0.read_line(&mut line).unwrap();
        serde_json::from_str(&line).unwrap()
    }

    #[track_caller]
    pub fn ask(&mut self, line: impl std::fmt::Display) -> Value {
        self.send(format!("{line}\n"));
        self.next()
    }

    /// The next event of this kind.
    #[track_caller]
    pub fn event(&mut self, kind: &str) -> Value {
        loop {
            if let Some(event) = self.next()["event"].get(kind) {
                return event.clone();
            }
        }
    }
}
