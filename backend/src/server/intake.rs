//! Checks an uploaded instance or archive, and stores what is new in it.

use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::Arc;

use anyhow::Result;
use shared::api::Intake;
use shared::instance::Summary;
use tempfile::NamedTempFile;

use super::Server;
use super::error::is_disk_full;
use super::upload::{self, Upload};
use crate::error::{bad_input, is_bad_input};
use crate::files;
use crate::instances::{self, Found, Inspect, InstanceFile, Unpacked};
use crate::sync::lock;
use crate::tasks::{Context, Cores, Pool};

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

pub fn take(server: &Server, Upload { file, name, family, folder }: Upload) -> Result<Intake> {
    let mut taker = Taker { server, family, folder, intake: Intake::default() };
    let scratch = tempfile::tempdir_in(server.store.incoming())?;
    let (unpacked, context) = (Unpacked::new(scratch.path().join("members")), context(server));
    let given = Found { path: file.path().into(), shown: name.clone() };
    let Some(members) = instances::unpack(&given, server.config.limits, &unpacked, &context)?
    else {
        let shown = taker.within_folder(&name);
        taker.add(file, &name, &shown)?;
        return Ok(taker.intake);
    };
    if members.is_empty() {
        return Err(bad_input!("{name}: this archive has no .mps or .lp files"));
    }
    taker.intake.skipped = context.warnings();
    let common = instances::common_folder(members.iter().map(|member| member.shown.as_str())).len();
    for member in members {
        match taker.add_member(&member, common) {
            Err(error) if is_bad_input(&error) => {
                taker.intake.skipped.push(format!("skipped {error:#}"))
            }
            // An error in reply would deny the files that are stored already.
            Err(error) if !taker.intake.stored.is_empty() => {
                let cause = match is_disk_full(&error) {
                    true => "the server's disk is full".into(),
                    false => format!("{error:#}"),
                };
                taker
                    .intake
                    .skipped
                    .push(format!("skipped {} and the rest: {cause}", member.shown));
                break;
            }
            result => result?,
        }
    }
    Ok(taker.intake)
}

struct Taker<'a> {
    server: &'a Server,
    family: String,
    folder: String,
    intake: Intake,
}

impl Taker<'_> {
    fn within_folder(&self, name: &str) -> String {
        match self.folder.trim_end_matches('/') {
            "" => name.into(),
            folder => format!("{folder}/{name}"),
        }
    }

    /// Its name loses the first `common` bytes, which all members share.
    fn add_member(&mut self, Found { path, shown }: &Found, common: usize) -> Result<()> {
        let mut file = NamedTempFile::new_in(self.server.store.incoming())?;
        io::copy(&mut File::open(path)?, &mut file)?;
        self.add(file, &shown[common..], shown)
    }

    fn add(&mut self, file: NamedTempFile, name: &str, shown: &str) -> Result<()> {
        let name = upload::label(&self.within_folder(name))
            .map_err(|refusal| bad_input!("{shown}: {}", refusal.1))?;
        let (server, digest) = (self.server, files::digest(file.reopen()?)?);
        let mut original = server.store.name_by_digest(&self.family, &digest)?;
        if original.is_none() {
            let summary = inspect(server, file.path(), shown)?;
            // Another upload may have brought the same file while this one was read.
            let _filing = lock(&server.filing);
            original = server.store.name_by_digest(&self.family, &digest)?;
            if original.is_none() {
                let entry = server.store.add_digested_instance(
                    file,
                    &digest,
                    name,
                    self.family.clone(),
                    summary,
                )?;
                self.intake.stored.push(entry);
                return Ok(());
            }
        }
        self.intake.copies.push(name);
        self.intake.originals.extend(original);
        Ok(())
    }
}
