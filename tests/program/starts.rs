//! `solve --start`

use crate::{Scratch, assert_close};

/// Its root is fractional, and its optimum is 19, with a and b.
const KNAPSACK: &str = "max\n 10 a + 9 b + 9 c + 2 d + 0.001 y\nst\n load: 6 a + 5 b + 5 c + 4 d + y <= 11\n\
                        binary\n a b c d\nend\n";
/// Under these, one node finds nothing but what it is given.
const HELPLESS: &str = "emphasis: heuristics off\nemphasis: separating off\nemphasis: presolving off\n\
                        branching/pscost/priority = 50000\n";

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("k.lp", KNAPSACK);
    scratch.write("helpless.set", HELPLESS);
    scratch
}

#[test]
fn a_whole_or_partial_start_is_used_in_each_spelling_and_keeps_the_optimum() {
    let scratch = scratch();
    let at_the_root = "solve k.lp --settings helpless.set --node-limit 1";
    assert!(scratch.json(at_the_root)["objective"].is_null());
    for (text, value) in [
        ("solution status: optimal\nobjective value: 12\na   1 \t(obj:10)\nd 1 (obj:2)\n", 12.0),
        ("objective value: 10\na 1\n", 10.0),
        (
            "# Solution for model k\r\n# Objective value = 9\r\na 0\r\nb 1\r\nc 0\r\nd 0\r\ny 0\r\n",
            9.0,
        ),
        ("# MIP start\na 1\nb 0\nc 0\nd 0\n", 10.005),
        ("a 1\n", 19.0),
        ("objective value: 0\na 1\nd unknown\n", 19.0),
    ] {
        scratch.write("start", text);
        assert_close(&scratch.json(&format!("{at_the_root} --start start"))["objective"], value);
        assert_close(&scratch.json("solve k.lp --start start")["objective"], 19.0);
    }
    scratch.json("solve k.lp --solution best.sol");
    assert_close(&scratch.json(&format!("{at_the_root} --start best.sol"))["objective"], 19.0);
}

#[test]
fn a_start_that_does_not_fit_is_named() {
    let scratch = scratch();
    for (text, warning) in [
        ("objective value: 28\na 1\nb 1\nc 1\n", "start: this start breaks the row 'load'"),
        ("objective value: 20\na 2\n", "gives 'a' the value 2"),
        ("a 1\ne 1\n", "start, line 2: the instance has no variable 'e'"),
    ] {
        scratch.write("start", text);
        let result = scratch.json("solve k.lp --start start");
        assert!(result["warnings"].to_string().contains(warning), "{result}");
        assert_close(&result["objective"], 19.0);
    }
    for (text, reason) in [
        ("a 1\nb one\n", "start, line 2: 'one' is not a finite number"),
        ("x1 1\n", "nor any other"),
        ("solution status: infeasible\nno solution available\n", "found no solution"),
        ("", "holds no values"),
    ] {
        scratch.write("start", text);
        scratch.assert_refused("solve k.lp --start start", reason);
    }
}
