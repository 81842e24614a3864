//! The graphs of one solve's sampled nodes, in an `.npz` file beside its shard.

use std::io::Cursor;
use std::path::{Path, PathBuf};

use anyhow::Result;
use ndarray::{ArrayView1, aview2};
use ndarray_npy::NpzWriter;
use shared::features::Graph;

use crate::files;

/// A node's graph, with the strong-branching score of each candidate.
#[derive(Debug, Clone, PartialEq)]
pub struct Example {
    pub graph: Graph,
    pub scores: Vec<f64>,
}

pub fn beside(shard: &Path) -> PathBuf {
    shard.with_extension("graphs.npz")
}

pub fn write(path: &Path, examples: &[Example]) -> Result<()> {
    let mut archive = NpzWriter::new(Cursor::new(Vec::new()));
    for (index, Example { graph, scores }) in examples.iter().enumerate() {
        archive.add_array(format!("{index}/variables"), &aview2(&graph.variables))?;
        archive.add_array(format!("{index}/constraints"), &aview2(&graph.constraints))?;
        archive.add_array(format!("{index}/edges"), &aview2(&graph.edges))?;
        archive
            .add_array(format!("{index}/coefficients"), &ArrayView1::from(&graph.coefficients))?;
        archive.add_array(format!("{index}/scores"), &ArrayView1::from(scores))?;
    }
    files::write_atomically(path, archive.finish()?.into_inner())
}

#[cfg(feature = "network")]
pub use reading::read;

#[cfg(feature = "network")]
mod reading {
    use std::fs::File;
    use std::io::BufReader;
    use std::path::Path;

    use anyhow::{Result, ensure};
    use ndarray::{Array1, Array2};
    use ndarray_npy::{NpzReader, ReadableElement};
    use shared::features::Graph;

    use super::Example;
    use crate::error::bad_input;
    use crate::files;

    type Archive = NpzReader<BufReader<File>>;

    const ARRAYS_PER_EXAMPLE: usize = 5;

    pub fn read(path: &Path) -> Result<Vec<Example>> {
        let file = File::open(path).map_err(|error| files::unreadable(path, &error))?;
        let all = |file| -> Result<_> {
            let mut archive = NpzReader::new(BufReader::new(file))?;
            (0..archive.len() / ARRAYS_PER_EXAMPLE)
                .map(|index| example(&mut archive, index))
                .collect()
        };
        all(file)
            .map_err(|cause| bad_input!("{}: these graphs are damaged: {cause}", path.display()))
    }

    fn example(archive: &mut Archive, index: usize) -> Result<Example> {
        let scores: Array1<f64> = archive.by_name(&format!("{index}/scores"))?;
        let coefficients: Array1<f32> = archive.by_name(&format!("{index}/coefficients"))?;
        let mut graph = Graph::default();
        graph.variables = rows(archive, &format!("{index}/variables"))?;
        graph.constraints = rows(archive, &format!("{index}/constraints"))?;
        graph.edges = rows(archive, &format!("{index}/edges"))?;
        (graph.candidates, graph.coefficients) = (scores.len(), coefficients.to_vec());
        let ends_exist = |&[constraint, variable]: &[u32; 2]| {
            (constraint as usize) < graph.constraints.len()
                && (variable as usize) < graph.variables.len()
        };
        ensure!(
            (1..=graph.variables.len()).contains(&graph.candidates)
                && graph.edges.len() == graph.coefficients.len()
                && graph.edges.iter().all(ends_exist),
            "the arrays of node {index} do not match"
        );
        Ok(Example { graph, scores: scores.to_vec() })
    }

    fn rows<T: ReadableElement + Copy, const WIDTH: usize>(
        archive: &mut Archive,
        name: &str,
    ) -> Result<Vec<[T; WIDTH]>> {
        let array: Array2<T> = archive.by_name(name)?;
        ensure!(array.ncols() == WIDTH, "'{name}' does not have {WIDTH} columns");
        Ok(array.rows().into_iter().map(|row| std::array::from_fn(|index| row[index])).collect())
    }
}
