//! The paper's claims, each as a ratio that it puts on one side of a bound.

use shared::report::{MethodSummary, Table};

use super::findings::{Findings, Measured};
use crate::network::METHOD as NETWORK;

#[derive(Clone, Copy)]
enum Quantity {
    Time,
    /// On the problems that nothing solved.
    Gap,
    Nodes,
    Memory,
    Accuracy,
    Parameters,
}

#[derive(Clone, Copy)]
enum Bound {
    Below(f64),
    Above(f64),
}

/// The words, and what they say of the quantity of each of the first methods over the second's.
struct Claim(&'static str, Quantity, &'static [&'static str], &'static str, Bound);

const SPARSE: &[&str] = &["QL", "QS"];

#[rustfmt::skip]
const CLAIMS: [Claim; 12] = {
    use Bound::{Above, Below};
    use Quantity::{Accuracy, Gap, Memory, Nodes, Parameters, Time};
    [
        Claim("QL and QS are faster than SCIP", Time, SPARSE, "SCIP", Below(1.0)),
        Claim("Where nothing is solved, they leave less gap than SCIP", Gap, SPARSE, "SCIP", Below(1.0)),
        Claim("QL and QS are faster than the network on a CPU", Time, SPARSE, "GNN-C", Below(1.0)),
        Claim("They have under 4% of the network's parameters", Parameters, SPARSE, NETWORK, Below(0.04)),
        Claim("The network is more accurate than they are", Accuracy, SPARSE, NETWORK, Below(1.0)),
        Claim("The network's trees are smaller than theirs", Nodes, SPARSE, NETWORK, Above(1.0)),
        Claim("They need at most 10% more memory than SCIP", Memory, SPARSE, "SCIP", Below(1.1)),
        Claim("The network needs five times SCIP's memory or more", Memory, &["GNN-C"], "SCIP", Above(5.0)),
        Claim("Strong branching's trees are smaller than theirs", Nodes, SPARSE, "VFS", Above(1.0)),
        Claim("QS is less accurate than QL", Accuracy, &["QS"], "QL", Below(1.0)),
        Claim("QL-25 builds larger trees than QL", Nodes, &["QL-25"], "QL", Above(1.0)),
        Claim("The linear model builds larger trees than QL", Nodes, &["LL"], "QL", Above(1.0)),
    ]
};

impl Quantity {
    fn name(self) -> &'static str {
        match self {
            Self::Time => "Time",
            Self::Gap => "Gap",
            Self::Nodes => "Nodes",
            Self::Memory => "Memory",
            Self::Accuracy => "Accuracy",
            Self::Parameters => "Parameters",
        }
    }

    fn of(self, findings: &Findings, cell: &Measured, method: &str) -> Option<f64> {
        let solves = |value: fn(&MethodSummary) -> Option<f64>| cell.method(method).and_then(value);
        match self {
            Self::Time => solves(|row| row.time),
            Self::Gap => cell.open_gaps.get(method).copied(),
            // An unsolved run's nodes are a stand-in, and prove nothing about its tree.
            Self::Nodes => solves(|row| row.nodes.filter(|_| row.solved == row.problems)),
            Self::Memory => solves(|row| Some(row.peak_memory_bytes as f64)),
            Self::Accuracy => findings.of_model(&cell.cell, method, |model| model.top1_percent),
            Self::Parameters => {
                findings.of_model(&cell.cell, method, |model| Some(model.parameters as f64))
            }
        }
    }
}

impl Claim {
    /// The verdict, and the ratios that it rests on.
    fn judge(&self, findings: &Findings) -> Vec<String> {
        let &Self(_, quantity, methods, other, bound) = self;
        let holds = |&ratio: &f64| match bound {
            Bound::Below(limit) => ratio < limit,
            Bound::Above(limit) => ratio > limit,
        };
        let (mut ratios, mut cells, mut exceptions) = (Vec::new(), 0, Vec::new());
        for cell in &findings.cells {
            let value = |method| quantity.of(findings, cell, method);
            let here: Vec<f64> =
                methods.iter().filter_map(|method| Some(value(method)? / value(other)?)).collect();
            cells += usize::from(!here.is_empty());
            exceptions.extend((!here.iter().all(holds)).then_some(cell.cell.as_str()));
            ratios.extend(here);
        }
        let verdict = match exceptions.len() {
            _ if cells == 0 => return vec!["Not measured".into(), "–".into()],
            0 => format!("Held in {cells} of {cells}"),
            failed if failed == cells => format!("Held in 0 of {cells}"),
            failed => {
                format!("Held in {} of {cells}; not {}", cells - failed, exceptions.join(", "))
            }
        };
        ratios.sort_by(f64::total_cmp);
        let mut range =
            [ratios[0], ratios[ratios.len() - 1]].map(|end| format!("{end:.3}")).to_vec();
        range.dedup();
        vec![verdict, format!("{} {} of {other}'s", quantity.name(), range.join("–"))]
    }
}

pub fn table(findings: &Findings) -> Table<String> {
    Table::new(
        "The paper's claims",
        "Each is checked in every cell that has both methods, on the means in the tables below. \
         A ratio near 1 may be noise.",
        &["Claim", "Cells", "Measured"],
        CLAIMS.iter().map(|claim| (claim.0.into(), claim.judge(findings))).collect(),
    )
}
