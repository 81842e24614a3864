//! Names, copies, and uploads that stall.

use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::json;

use super::{Server, TINY};
use crate::{Scratch, wait_for};

#[test]
fn families_files_and_models_are_renamed() {
    let scratch = Scratch::new();
    let server = Server::start(&scratch, "");
    let rename = |method, path: &str, name| server.send(method, path, &json!({ "name": name }));
    let instance = format!("/api/instances/{}", server.add_instance(TINY));
    assert_eq!(rename("PATCH", "/api/families?name=", "a/b & c").status, 204);
    rename("PATCH", "/api/families?name=", "again").assert_refused(404, "no such family");
    let other = format!("/api/instances/{}", server.add_instance(TINY));
    rename("PATCH", "/api/families?name=", "a/b & c").assert_refused(409, "already");
    server.delete(&other);
    assert_eq!(rename("POST", &format!("{instance}/rename"), "week 1/b.lp").status, 204);
    rename("POST", &format!("{instance}/rename"), "b.mps").assert_refused(400, "keep the ending");
    rename("POST", &format!("{instance}/rename"), " ").assert_refused(400, "empty");
    let entry = server.get(&instance).json();
    assert_eq!([&entry["family"], &entry["name"]], ["a/b & c", "week 1/b.lp"]);

    let file = r#"{"format": "sparsebranch-model", "version": 1, "intercept": 2, "terms": []}"#;
    let model = format!("/api/models/{}", server.upload("/api/models", "m.json", file).id());
    assert_eq!(rename("POST", &format!("{model}/rename"), "mill").status, 204);
    assert_eq!(server.get(&model).json()["name"], "mill.json");
    let file = server.get(&format!("{model}/file")).json();
    assert_eq!((&file["name"], &file["intercept"]), (&json!("mill"), &json!(2.0)));

    assert_eq!(server.delete("/api/families?name=a%2Fb%20%26%20c").status, 204);
    assert_eq!(std::fs::read_dir(scratch.path("data/instances")).unwrap().count(), 0);
}

#[test]
fn a_file_that_comes_many_times_at_once_is_stored_once() {
    let scratch = Scratch::new();
    let server = Server::start(&scratch, "");
    std::thread::scope(|scope| {
        for _ in 0..8 {
            scope.spawn(|| assert_eq!(server.upload("/api/uploads", "a.lp", TINY).status, 200));
        }
    });
    assert_eq!(server.get("/api/instances").json().as_array().unwrap().len(), 1);
}

#[test]
fn a_file_that_version_one_stored_is_known_again() {
    let scratch = Scratch::with_fixtures("version-1");
    let server = Server::start(&scratch, "");
    let entry = server.get("/api/instances").json()[0].clone();
    let path = format!("/api/instances/{}", entry["id"].as_str().unwrap());
    server.send("PATCH", &path, &json!({ "family": "" }));
    let intake = server.upload("/api/uploads", "b.lp", server.get(&format!("{path}/file")).body);
    assert_eq!(intake.json()["originals"], json!([entry["name"]]));
}

fn half_sent(server: &Server) -> TcpStream {
    let host = server.url.trim_start_matches("http://");
    let mut stream = TcpStream::connect(host).unwrap();
    write!(
        stream,
        "POST /api/uploads HTTP/1.1\r\nHost: {host}\r\nContent-Length: 9999\r\n\
         Content-Type: multipart/form-data; boundary=edge\r\n\r\n\
         --edge\r\nContent-Disposition: form-data; name=\"file\"; filename=\"a.lp\"\r\n\r\nMin"
    )
    .unwrap();
    stream
}

#[test]
fn an_upload_that_stalls_is_given_up() {
    let scratch = Scratch::new();
    let server = Server::start(&scratch, "--max-upload-pause 0.2s");
    let mut reply = String::new();
    half_sent(&server).read_to_string(&mut reply).unwrap();
    assert!(reply.starts_with("HTTP/1.1 408") && reply.contains("nothing for 0.2 s"), "{reply}");
    assert_eq!(std::fs::read_dir(scratch.path("data/incoming")).unwrap().count(), 0);
}

#[test]
fn stalled_uploads_leave_files_for_the_jobs() {
    let scratch = Scratch::new();
    let server = Server::start_after(&scratch, "ulimit -n 256", "--max-upload-pause 10m");
    let instance = server.add_instance(TINY);
    let stalled: Vec<_> = (0..100).map(|_| half_sent(&server)).collect();
    let incoming = || std::fs::read_dir(scratch.path("data/incoming")).unwrap().count();
    wait_for("the uploads to begin", || (incoming() == 32).then_some(()));
    server.upload("/api/uploads", "b.lp", TINY).assert_refused(429, "32 uploads are under way");
    assert_eq!(server.ended(&server.start_solve(&instance).id())["state"], "done");
    drop(stalled);
    wait_for("the uploads to end", || (incoming() == 0).then_some(()));
}
