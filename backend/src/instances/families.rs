//! Sorts instance files into families.

use std::fmt;

use shared::instance::Summary;
use shared::model::kinship;

use super::InstanceFile;

pub struct Family<'a> {
    pub members: Vec<&'a (InstanceFile, Summary)>,
}

/// The largest family comes first.
pub fn split(instances: &[(InstanceFile, Summary)]) -> Vec<Family<'_>> {
    let summaries: Vec<_> = instances.iter().map(|(_, summary)| summary).collect();
    let family = |at: Vec<usize>| Family { members: at.iter().map(|&at| &instances[at]).collect() };
    kinship::split(&summaries).into_iter().map(family).collect()
}

impl fmt::Display for Family<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let members = self.members.iter().map(|(file, summary)| (file.name.as_str(), summary));
        out.write_str(&kinship::describe(&members.collect::<Vec<_>>()))
    }
}
