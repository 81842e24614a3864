//! The server over real HTTP, on loopback.

mod durability;
mod library;
mod refusals;
mod workflow;

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use serde_json::{Value, json};

use crate::{PROGRAM, Scratch, wait_for};

const TINY: &str = "Maximize\n 3 x + 2 y\nSubject To\n 2 x + 2 y <= 5\nGeneral\n x y\nEnd\n";

struct Server {
    child: Child,
    url: String,
}

struct Reply {
    status: u16,
    headers: ureq::http::HeaderMap,
    body: Vec<u8>,
}

impl Reply {
    fn json(&self) -> Value {
        serde_json::from_slice(&self.body)
            .unwrap_or_else(|_| panic!("{}: {}", self.status, String::from_utf8_lossy(&self.body)))
    }

    fn id(&self) -> String {
        assert_eq!(self.status, 201, "{}", self.json());
        self.json()["id"].as_str().unwrap().to_owned()
    }

    #[track_caller]
    fn assert_refused(&self, status: u16, reason: &str) {
        let error = self.json()["error"].as_str().unwrap_or_default().to_owned();
        assert!(self.status == status && error.contains(reason), "{}: {error}", self.status);
    }
}

impl Server {
    fn start(scratch: &Scratch, options: &str) -> Self {
        Self::start_after(scratch, "true", options)
    }

    /// `preparation` is a shell command, such as one that sets a limit.
    fn start_after(scratch: &Scratch, preparation: &str, options: &str) -> Self {
        let script =
            format!("{preparation} && exec \"$0\" serve --port 0 --data-dir data --json {options}");
        let mut command = Command::new("/bin/sh");
        command.args(["-c", &script, PROGRAM]).current_dir(scratch.path(".")).env_clear();
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        let line = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        let url = serde_json::from_str::<Value>(&line).unwrap()["url"]
            .as_str()
            .unwrap()
            .trim_end_matches('/')
            .to_owned();
        Self { child, url }
    }

    fn request(&self, method: &str, path: &str, headers: &[(&str, &str)], body: &[u8]) -> Reply {
        let agent = ureq::Agent::config_builder()
            .http_status_as_error(false)
            .proxy(None)
            .build()
            .new_agent();
        let request =
            ureq::http::Request::builder().method(method).uri(format!("{}{path}", self.url));
        let request =
            headers.iter().fold(request, |request, &(name, value)| request.header(name, value));
        let (parts, mut body) = agent.run(request.body(body).unwrap()).unwrap().into_parts();
        Reply {
            status: parts.status.as_u16(),
            headers: parts.headers,
            body: body.read_to_vec().unwrap(),
        }
    }

    fn get(&self, path: &str) -> Reply {
        self.request("GET", path, &[], b"")
    }

    fn delete(&self, path: &str) -> Reply {
        self.request("DELETE", path, &[], b"")
    }

    fn send(&self, method: &str, path: &str, body: &Value) -> Reply {
        self.request(
            method,
            path,
            &[("content-type", "application/json")],
            body.to_string().as_bytes(),
        )
    }

    fn upload(&self, path: &str, name: &str, content: impl AsRef<[u8]>) -> Reply {
        let head = format!(
            "--edge\r\nContent-Disposition: form-data; name=\"file\"; filename=\"{name}\"\r\n\r\n"
        );
        let body = [head.as_bytes(), content.as_ref(), b"\r\n--edge--\r\n"].concat();
        self.request("POST", path, &[("content-type", "multipart/form-data; boundary=edge")], &body)
    }

    fn add_instance(&self, content: impl AsRef<[u8]>) -> String {
        self.upload("/api/instances", "a.lp", content).id()
    }

    fn start_job(&self, request: &Value) -> Reply {
        self.send("POST", "/api/jobs", request)
    }

    fn start_solve(&self, instance: &str) -> Reply {
        self.start_job(&json!({ "kind": "solve", "instance": instance }))
    }

    fn job(&self, id: &str) -> Value {
        self.get(&format!("/api/jobs/{id}")).json()
    }

    fn ended(&self, id: &str) -> Value {
        wait_for("a job to end", || {
            Some(self.job(id)).filter(|job| job["state"] != "queued" && job["state"] != "running")
        })
    }
}

/// Dropping it is a SIGKILL.
impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
