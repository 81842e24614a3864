//! Each refusal, as JSON with its reason.

use serde_json::json;

use super::{Server, TINY};
use crate::Scratch;

#[test]
fn foreign_hosts_and_origins_are_refused() {
    let scratch = Scratch::new();
    let server = Server::start(&scratch, "--allow-host solver.example");
    let with = |name, value| server.request("GET", "/api/instances", &[(name, value)], b"");
    for host in [
        "other.example",
        "localhost.other.example",
        "127.0.0.1.other.example:80",
        "other.example@localhost",
    ] {
        with("host", host).assert_refused(403, "Host");
    }
    for origin in ["http://other.example", "null", "http://127.0.0.1:1"] {
        with("origin", origin).assert_refused(403, "other sites");
    }
    for (name, value) in [
        ("host", "localhost:9"),
        ("host", "[::1]"),
        ("host", "Solver.example"),
        ("origin", &server.url),
    ] {
        assert_eq!(with(name, value).status, 200, "{value}");
    }
    for path in ["/", "/api/instances", "/nowhere"] {
        assert!(
            server.get(path).headers["content-security-policy"]
                .to_str()
                .unwrap()
                .starts_with("default-src 'none'")
        );
    }
}

#[test]
fn a_token_guards_the_whole_api() {
    let (scratch, token) = (Scratch::new(), "0123456789abcdef");
    let server = Server::start(&scratch, &format!("--token {token}"));
    let with = |name, value: &str| server.request("GET", "/api/jobs", &[(name, value)], b"");
    server.get("/api/openapi.json").assert_refused(401, "token");
    server.upload("/api/instances", "a.lp", TINY).assert_refused(401, "token");
    with("authorization", "Bearer 0123456789abcde").assert_refused(401, "token");
    server
        .send("POST", "/api/session", &json!({ "token": "" }))
        .assert_refused(401, "not this server's token");

    assert_eq!(with("authorization", &format!("Bearer {token}")).status, 200);
    let login = server.send("POST", "/api/session", &json!({ "token": token }));
    let (cookie, attributes) =
        login.headers["set-cookie"].to_str().unwrap().split_once(';').unwrap();
    assert!(attributes.contains("HttpOnly") && attributes.contains("SameSite=Strict"));
    assert_eq!(with("cookie", &format!("other=1; {cookie}")).status, 200);
}

#[test]
fn bad_uploads_are_refused_and_leave_nothing() {
    let scratch = Scratch::new();
    let server = Server::start(&scratch, "--max-upload 1000 --max-rows 1");
    let padded = |size: usize| format!("{TINY:size$}");
    server
        .upload("/api/instances", "big.lp", padded(1001))
        .assert_refused(413, "big.lp: this upload is over the limit of 1000 bytes");
    server
        .upload("/api/instances", "big.lp", " ".repeat(5 << 20))
        .assert_refused(413, "over the limit");
    server
        .upload("/api/instances", "bad.lp", "Minimize\n x + + \n")
        .assert_refused(400, "bad.lp, line 2");
    server
        .upload("/api/instances", "tall.lp", TINY.replace("General", " x <= 1\nGeneral"))
        .assert_refused(400, "limit of 1 rows");
    server.upload("/api/instances", &"n".repeat(300), TINY).assert_refused(400, "at most 255");
    server
        .upload("/api/models", "m.json", TINY)
        .assert_refused(400, "m.json: this is not a sparsebranch-model file");
    let writes = json!({ "format": "sparsebranch-model", "version": 1, "intercept": 0, "terms": [], "settings": ["visual/vbcfilename = x"] });
    server
        .upload("/api/models", "m.json", writes.to_string())
        .assert_refused(400, "may not set the text parameter");
    server.send("POST", "/api/instances", &json!({})).assert_refused(400, "multipart");
    for folder in ["instances", "models", "incoming"] {
        assert_eq!(
            std::fs::read_dir(scratch.path("data").join(folder)).unwrap().count(),
            0,
            "{folder}"
        );
    }
    server.add_instance(padded(1000));
}

#[test]
fn bad_requests_are_refused() {
    let scratch = Scratch::new();
    let server = Server::start(&scratch, "");
    let id = server.add_instance(TINY);
    scratch.write("m.json", scratch.json("explain builtin:auctions-small").to_string());
    for (request, reason) in [
        (json!({ "kind": "fly" }), "unknown variant"),
        (json!({ "kind": "solve", "instance": "nope" }), "no instance with the id 'nope'"),
        (json!({ "kind": "solve", "instance": id, "model": "m.json" }), "no model with the id"),
        (json!({ "kind": "solve", "instance": id, "rule": "best" }), "one of scip, pscost, vfs"),
        (json!({ "kind": "solve", "instance": id, "time_limit": 1e9 }), "limit of 7200 s"),
        (json!({ "kind": "solve", "instance": id, "timelimit": 5 }), "unknown field"),
        (json!({ "kind": "learn", "family": "none" }), "no instances"),
        (json!({ "kind": "learn", "instances": [id], "budget_seconds": 1 }), "at least 5"),
        (json!({ "kind": "bench", "instances": [id], "seeds": 0 }), "'seeds'"),
    ] {
        server.start_job(&request).assert_refused(400, reason);
    }
    server
        .send(
            "POST",
            "/api/families",
            &json!({ "family": "auctions", "size": "tiny", "count": 9999 }),
        )
        .assert_refused(400, "'count'");
    server
        .request("POST", "/api/jobs", &[("content-type", "text/plain")], b"{}")
        .assert_refused(415, "application/json");
    server.request("PUT", "/api/jobs", &[], b"").assert_refused(405, "not allowed");
    server.get("/api/nowhere").assert_refused(404, "no such route");
    assert_eq!(server.get("/api/jobs").json(), json!([]));
}

#[test]
fn names_stay_text() {
    let scratch = Scratch::new();
    let server = Server::start(&scratch, "");
    let id = server.upload("/api/instances", "../../<b>é; x=1.lp", TINY).id();
    assert_eq!(server.get("/api/instances").json()[0]["name"], "<b>é; x=1.lp");
    assert!(scratch.path("data/instances").join(&id).exists());
    let disposition =
        server.get(&format!("/api/instances/{id}/file")).headers["content-disposition"].clone();
    assert_eq!(
        disposition,
        "attachment; filename=\"_b____x_1.lp\"; filename*=UTF-8''%3Cb%3E%C3%A9%3B%20x%3D1%2Elp"
    );

    let job = server.start_solve(&id).id();
    server.ended(&job);
    server
        .get(&format!("/api/jobs/{job}/files/..%2F..%2Fstore.sqlite3"))
        .assert_refused(404, "no such file");
    server.get("/api/instances/..%2Fstore.sqlite3/file").assert_refused(404, "no such instance");
}
