//! Checks an uploaded instance or archive, and stores what is new in it.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use anyhow::Result;
use shared::api::{InstanceEntry, Intake};
use shared::instance::Summary;
use tempfile::NamedTempFile;

use super::Server;
use super::upload::{self, Upload};
use crate::error::{bad_input, is_bad_input};
use crate::instances::{self, Found, Inspect, InstanceFile, Unpacked};
use crate::tasks::{Context, Cores, Pool};

const CHUNK_BYTES: u64 = 16 << 10;

fn context(server: &Server) -> Context {
    let mut context = Context::new(Cores::new(1), Arc::default(), drop);
    context.memory_limit_bytes = Some(server.config.max_job_memory_bytes);
    context
}

/// Reads the file in a child process, within a job's memory limit.
pub fn inspect(server: &Server, path: &Path, name: &str) -> Result<Summary> {
    let scratch = tempfile::tempdir_in(server.store.incoming())?;
    let file = InstanceFile::open(path, name.into(), server.config.limits)?;
    Ok(Pool::local(scratch.path(), &context(server))?.run((), &Inspect(file), |_| Ok(()))?.0)
}

pub fn take(server: &Server, Upload { file, name, family }: Upload) -> Result<Intake> {
    let known = server.store.instances_of(&family)?;
    let mut taker = Taker { server, family, known, intake: Intake::default() };
    let scratch = tempfile::tempdir_in(server.store.incoming())?;
    let (unpacked, context) = (Unpacked::new(scratch.path().join("members")), context(server));
    let given = Found { path: file.path().into(), shown: name.clone() };
    let Some(members) = instances::unpack(&given, server.config.limits, &unpacked, &context)?
    else {
        taker.add(file, &name)?;
        return Ok(taker.intake);
    };
    if members.is_empty() {
        return Err(bad_input!("{name}: this archive has no .mps or .lp files"));
    }
    taker.intake.skipped = context.warnings();
    for member in members {
        let mut file = NamedTempFile::new_in(server.store.incoming())?;
        io::copy(&mut File::open(&member.path)?, &mut file)?;
        match taker.add(file, &member.shown) {
            Err(error) if is_bad_input(&error) => {
                taker.intake.skipped.push(format!("skipped {error:#}"))
            }
            result => result?,
        }
    }
    Ok(taker.intake)
}

struct Taker<'a> {
    server: &'a Server,
    family: String,
    known: Vec<InstanceEntry>,
    intake: Intake,
}

impl Taker<'_> {
    fn add(&mut self, file: NamedTempFile, shown: &str) -> Result<()> {
        let name = upload::label(instances::file_name(shown))
            .map_err(|refusal| bad_input!("{shown}: {}", refusal.1))?;
        let (store, bytes) = (&self.server.store, file.as_file().metadata()?.len());
        let is_original = |entry: &InstanceEntry| {
            entry.bytes == bytes
                && are_equal(file.path(), &store.instance_path(entry)).unwrap_or(false)
        };
        if self.known.iter().chain(&self.intake.stored).any(is_original) {
            self.intake.copies.push(name);
            return Ok(());
        }
        let summary = inspect(self.server, file.path(), shown)?;
        self.intake.stored.push(store.add_instance(file, name, self.family.clone(), summary)?);
        Ok(())
    }
}

/// A family's files often have one size, and so this stops at the first difference.
fn are_equal(one: &Path, other: &Path) -> io::Result<bool> {
    let next_chunk = |file: &File| {
        let mut chunk = Vec::new();
        file.take(CHUNK_BYTES).read_to_end(&mut chunk).map(|_| chunk)
    };
    let (one, other) = (File::open(one)?, File::open(other)?);
    loop {
        let (chunk, twin) = (next_chunk(&one)?, next_chunk(&other)?);
        if chunk != twin || chunk.is_empty() {
            return Ok(chunk == twin);
        }
    }
}
