//! Nothing is lost to a kill, a crash or a full disk.

use std::io::Write;
use std::net::TcpStream;

use serde_json::json;

use super::{Server, TINY};
use crate::{Scratch, busy_solver_of, endless_instance, is_alive, signal, wait_for};

#[test]
fn after_a_kill_uploads_are_whole_jobs_run_again_and_no_solver_is_left() {
    let scratch = Scratch::new();
    let server = Server::start(&scratch, "");
    scratch.assert_refused("serve --port 0 --data-dir data", "another server is using");
    let instance = server.add_instance(endless_instance(1));
    let job =
        server.start_job(&json!({ "kind": "solve", "instance": instance, "time_limit": 3 })).id();
    let solver = busy_solver_of(server.child.id());

    let mut half_sent = TcpStream::connect(server.url.trim_start_matches("http://")).unwrap();
    let head = "POST /api/instances HTTP/1.1\r\nHost: localhost\r\nContent-Length: \
                99999\r\nContent-Type: multipart/form-data; boundary=edge\r\n\r\n";
    write!(
        half_sent,
        "{head}--edge\r\nContent-Disposition: form-data; name=\"file\"; \
         filename=\"half.lp\"\r\n\r\n{TINY}"
    )
    .unwrap();
    let incoming = || std::fs::read_dir(scratch.path("data/incoming")).unwrap().count();
    wait_for("the upload to begin", || (incoming() > 0).then_some(()));
    drop(server);
    wait_for("the solver to die", || (!is_alive(solver)).then_some(()));

    let server = Server::start(&scratch, "");
    assert_eq!((server.get("/api/instances").json().as_array().unwrap().len(), incoming()), (1, 0));
    assert_eq!(
        server.get(&format!("/api/instances/{instance}/file")).body,
        endless_instance(1).as_bytes()
    );
    assert_eq!(server.ended(&job)["result"]["status"], "time_limit");
}

#[test]
fn a_crash_or_a_limit_fails_only_its_own_job() {
    let scratch = Scratch::new();
    let failure = |server: &Server, job: &str, reason: &str| {
        let job = server.ended(job);
        assert!(
            job["state"] == "failed" && job["error"].as_str().unwrap().contains(reason),
            "{job}"
        );
        assert_eq!(
            server.ended(&server.start_solve(&server.add_instance(TINY)).id())["state"],
            "done"
        );
    };
    let server = Server::start(&scratch, "");
    let hard = server.add_instance(endless_instance(1));
    let job = server.start_solve(&hard).id();
    signal("ABRT", busy_solver_of(server.child.id()));
    failure(&server, &job, "the solver crashed");
    let large = server
        .send(
            "POST",
            "/api/families",
            &json!({ "family": "facilities", "size": "large", "count": 1 }),
        )
        .json();
    drop(server);

    let server = Server::start(&scratch, "--max-job-memory 64MB");
    failure(
        &server,
        &server.start_solve(large[0]["id"].as_str().unwrap()).id(),
        "ran out of memory (the limit is 64 MB)",
    );
    drop(server);

    let server = Server::start(&scratch, "--max-job-time 1");
    let job = server.start_job(&json!({ "kind": "bench", "instances": [hard], "seeds": 20, "rules": ["scip", "pscost", "vfs"] })).id();
    failure(&server, &job, "passed the server's limit of 1 s");
}

/// A limit on file size makes writes fail as a full disk does, and needs no privileges.
#[test]
fn a_full_disk_gives_an_error_and_leaves_the_store_whole() {
    let scratch = Scratch::new();
    let server = Server::start_after(&scratch, "ulimit -f 128", "");
    let too_large = format!("{}{TINY}", "\\ padding\n".repeat(50_000));
    server.upload("/api/instances", "large.lp", &too_large).assert_refused(507, "disk is full");
    let name = format!("{}.lp", "n".repeat(250));
    let stored =
        (0..500).take_while(|_| server.upload("/api/instances", &name, TINY).status == 201).count();
    assert!((1..500).contains(&stored), "the database never filled");
    drop(server);

    let server = Server::start(&scratch, "");
    assert_eq!(server.get("/api/instances").json().as_array().unwrap().len(), stored);
    assert_eq!(std::fs::read_dir(scratch.path("data/instances")).unwrap().count(), stored);
    server.add_instance(too_large);
}

#[test]
fn a_disk_that_fills_within_an_archive_is_reported_with_what_was_stored() {
    let scratch = Scratch::new();
    let server = Server::start_after(&scratch, "ulimit -f 128", "");
    let mut archive = tar::Builder::new(Vec::new());
    for index in 0..60 {
        let (text, mut header) = (format!("\\ {index}\n{TINY}"), tar::Header::new_gnu());
        header.set_size(text.len() as u64);
        archive.append_data(&mut header, format!("{index:095}.lp"), text.as_bytes()).unwrap();
    }
    let reply = server.upload("/api/uploads", "all.tar", archive.into_inner().unwrap()).json();
    assert!(reply["skipped"][0].as_str().unwrap().contains(".lp and the rest: "));
    let count = |list: &serde_json::Value| list.as_array().unwrap().len();
    assert_eq!(count(&reply["stored"]), count(&server.get("/api/instances").json()));
}

#[test]
fn a_learning_waits_out_a_full_disk_with_its_history() {
    let scratch = Scratch::new();
    let server = Server::start(&scratch, "");
    let limit_files_to = |size: &str| {
        let words = [format!("--pid={}", server.child.id()), format!("--fsize={size}:")];
        assert!(std::process::Command::new("prlimit").args(words).status().unwrap().success());
    };
    let family = json!({ "family": "auctions", "size": "tiny", "count": 6 });
    server.send("POST", "/api/families", &family);
    let request = json!({ "kind": "learn", "family": "auctions-tiny", "budget_seconds": 8 });
    let job = server.start_job(&request).id();
    let history = scratch.path(&format!("data/jobs/{job}/work/history.jsonl"));
    let trials = || std::fs::read_to_string(&history).unwrap_or_default().matches("trial").count();
    let before = wait_for("a run", || Some(trials()).filter(|&count| count > 0));
    limit_files_to("100");
    let is_waiting = |job: &serde_json::Value| job.to_string().contains("waiting for room");
    wait_for("the job to wait", || Some(server.job(&job)).filter(is_waiting));
    assert!(trials() >= before);
    limit_files_to("unlimited");
    assert_eq!(server.ended(&job)["state"], "done");
}

#[test]
fn a_data_folder_of_version_one_opens_whole() {
    let scratch = Scratch::with_fixtures("version-1");
    let server = Server::start(&scratch, "");
    let [instance, model, job] = ["instances", "models", "jobs"]
        .map(|kind| server.get(&format!("/api/{kind}")).json()[0].clone());
    assert_eq!(
        [&instance["family"], &model["name"], &job["result"]["status"]],
        ["mill", "model.json", "optimal"]
    );
    assert!(
        server
            .get(&format!("/api/jobs/{}/files/solution.sol", job["id"].as_str().unwrap()))
            .body
            .starts_with(b"solution status")
    );
    let again = server
        .start_job(&json!({ "kind": "solve", "instance": instance["id"], "model": model["id"] }))
        .id();
    assert_eq!(server.ended(&again)["result"]["objective"], job["result"]["objective"]);
}

#[test]
fn a_stored_learning_keeps_the_record_of_its_search() {
    let scratch = Scratch::with_fixtures("version-2");
    let server = Server::start(&scratch, "");
    let job = server.get("/api/jobs").json()[0]["id"].as_str().unwrap().to_owned();
    let stored = scratch.read_json(&format!("data/jobs/{job}/search.json"));
    assert_eq!(server.get(&format!("/api/jobs/{job}/search")).json(), stored);
    assert_eq!(server.get("/api/instances").json().as_array().unwrap().len(), 6);
    assert_eq!(server.get(&format!("/api/models/{job}")).status, 200);
}
