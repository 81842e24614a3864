//! The ordinary ways through the API.

use serde_json::json;

use super::{Server, TINY};
use crate::{
    Scratch, assert_close, busy_solver_of, children_of, endless_instance, is_alive, wait_for,
};

#[test]
fn an_instance_is_stored_grouped_solved_downloaded_and_deleted() {
    let scratch = Scratch::new();
    let server = Server::start(&scratch, "");
    let id = server.add_instance(TINY.replace("End\n", ""));
    let path = format!("/api/instances/{id}");
    let family = "'); DROP TABLE instances; --";
    server.send("PATCH", &path, &json!({ "family": family }));
    let listed = &server.get("/api/instances").json()[0];
    assert_eq!([&listed["id"], &listed["name"], &listed["family"]], [&id, "a.lp", family]);
    assert!(
        listed["summary"]["columns"] == 2
            && listed["summary"]["warnings"][0].as_str().unwrap().contains("cut off")
    );

    let model = server
        .upload("/api/models", "m.json", scratch.json("explain builtin:auctions-small").to_string())
        .id();
    let job = server
        .start_job(&json!({ "kind": "solve", "instance": id, "model": model, "record_nodes": 2 }))
        .id();
    let ended = server.ended(&job);
    assert_close(&ended["result"]["objective"], 6.0);
    assert_eq!(ended["files"], json!(["solution.sol", "nodes.json"]));
    assert!(
        server
            .get(&format!("/api/jobs/{job}/files/solution.sol"))
            .body
            .starts_with(b"solution status: optimal")
    );

    assert_eq!(server.get(&format!("{path}/file")).body, TINY.replace("End\n", "").as_bytes());
    for path in [path, format!("/api/models/{model}"), format!("/api/jobs/{job}")] {
        assert_eq!(server.delete(&path).status, 204);
        server.get(&path).assert_refused(404, "there is no such");
    }
    for folder in ["instances", "models", "jobs", "incoming"] {
        assert_eq!(
            std::fs::read_dir(scratch.path("data").join(folder)).unwrap().count(),
            0,
            "{folder}"
        );
    }
}

#[test]
fn jobs_take_one_core_each_report_their_bounds_and_can_be_cancelled() {
    let scratch = Scratch::new();
    let server = Server::start(&scratch, "--jobs 1 --max-queue 1");
    let instance = server.add_instance(endless_instance(1));
    let first = server.start_solve(&instance).id();
    let solver = busy_solver_of(server.child.id());
    let second = server.start_solve(&instance).id();
    server.start_solve(&instance).assert_refused(429, "queue is full");
    wait_for("live bounds", || server.job(&first)["progress"]["bounds"]["objective"].as_f64());
    assert_eq!(
        (server.job(&second)["state"].as_str(), children_of(server.child.id())),
        (Some("queued"), vec![solver])
    );
    server.delete(&format!("/api/instances/{instance}")).assert_refused(409, "needs this");
    server.delete(&format!("/api/jobs/{first}")).assert_refused(409, "cancel it first");

    for job in [second, first] {
        assert_eq!(
            server.send("POST", &format!("/api/jobs/{job}/cancel"), &json!({})).json()["state"],
            "cancelled"
        );
    }
    wait_for("the solver to stop", || (!is_alive(solver)).then_some(()));
    assert_eq!(server.ended(&server.start_solve(&server.add_instance(TINY)).id())["state"], "done");
}

#[test]
fn a_generated_family_is_benchmarked() {
    let scratch = Scratch::new();
    let server = Server::start(&scratch, "");
    let generated = server.send(
        "POST",
        "/api/families",
        &json!({ "family": "indset", "size": "tiny", "count": 2 }),
    );
    assert_eq!(generated.json()[1]["family"], "indset-tiny");
    let job = server.start_job(&json!({ "kind": "bench", "family": "indset-tiny", "rules": ["scip", "pscost"], "preset": "paper" })).id();
    assert_eq!(server.ended(&job)["result"]["summary"][1]["solved"], 2);
    assert!(
        server
            .get(&format!("/api/jobs/{job}/files/summary.csv"))
            .body
            .starts_with(b"method,solved")
    );
}

#[test]
fn the_description_lists_the_routes_and_resolves_its_references() {
    let scratch = Scratch::new();
    let description = Server::start(&scratch, "").get("/api/openapi.json").json();
    for path in ["/api/instances", "/api/models", "/api/jobs"] {
        assert!(
            description["paths"][path]["get"].is_object()
                && description["paths"][path]["post"].is_object()
        );
    }
    for reference in description.to_string().split("\"$ref\":\"#").skip(1) {
        let pointer = reference.split('"').next().unwrap();
        assert!(description.pointer(pointer).is_some(), "{pointer}");
    }
}

#[test]
fn an_archive_is_taken_but_for_its_copies_and_its_bad_members() {
    let scratch = Scratch::new();
    let server = Server::start(&scratch, "");
    let mut archive = tar::Builder::new(Vec::new());
    let other = TINY.replace('5', "7");
    for (name, content) in
        [("x/a.lp", TINY), ("x/b.lp", &other), ("x/bad.lp", "Minimize\n x +"), ("y/c.lp", TINY)]
    {
        let mut header = tar::Header::new_gnu();
        header.set_size(content.len() as u64);
        archive.append_data(&mut header, name, content.as_bytes()).unwrap();
    }
    let archive = archive.into_inner().unwrap();
    let intake = server.upload("/api/uploads", "all.tar", &archive).json();
    assert_eq!([&intake["stored"][0]["name"], &intake["stored"][1]["name"]], ["x/a.lp", "x/b.lp"]);
    assert_eq!([&intake["copies"], &intake["originals"]], [&json!(["y/c.lp"]), &json!(["x/a.lp"])]);
    assert!(intake["skipped"][0].as_str().unwrap().contains("all.tar/x/bad.lp, line 2"));

    assert_eq!(server.upload("/api/uploads", "d.lp", &other).json()["copies"], json!(["d.lp"]));
    server.upload("/api/uploads", "cut.tar", &archive[..520]).assert_refused(400, "cut off");
    assert_eq!(server.get("/api/instances").json().as_array().unwrap().len(), 2);
    assert_eq!(std::fs::read_dir(scratch.path("data/incoming")).unwrap().count(), 0);
}
