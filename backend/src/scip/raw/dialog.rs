//! SCIP's shell: running it, and giving it commands of ours.

use std::ffi::{CStr, CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::null_mut;

use russcip::{Retcode, ffi};

use super::binding::{FromC, Null, ToC, c_string};
use super::{Owned, Result, Scip, ScipError, check, created};

handle!(Dialog = SCIP_DIALOG);
handle!(Handler = SCIP_DIALOGHDLR);

type Action = fn(Command) -> Result;

/// The shell's own commands that solve.
#[derive(Clone, Copy, PartialEq)]
pub enum Solving {
    Optimize,
    Presolve,
    Concurrent,
}

/// One of ours, as the shell runs it.
pub struct Command<'a> {
    pub scip: Scip<'a>,
    dialog: Dialog<'a>,
    handler: Handler<'a>,
}

impl<'a> Dialog<'a> {
    calls! {
        fn name() -> &'a CStr = SCIPdialogGetName();
        fn find_entry(name: &CStr, entry: &mut Option<Self>) -> i32 = SCIPdialogFindEntry(name, entry);
    }
}

impl<'a> Handler<'a> {
    calls! {
        fn root() -> Dialog<'a> = SCIPdialoghdlrGetRoot();
        fn remember(dialog: Dialog) -> Result = SCIPdialoghdlrAddHistory(dialog, c"", false);
    }
}

impl<'a> Scip<'a> {
    calls! {
        pub fn add_parameter_menus() -> Result = SCIPincludeDialogDefaultSet();
        fn root_dialog() -> Option<Dialog<'a>> = SCIPgetRootDialog();
        fn create_root_dialog(root: &mut Option<Dialog<'a>>) -> Result = SCIPcreateRootDialog(root);
        fn add_entry(menu: Dialog, entry: Dialog) -> Result = SCIPaddDialogEntry(menu, entry);
        fn release_dialog(dialog: &mut Option<Dialog>) -> Result = SCIPreleaseDialog(dialog);
        fn optimize(dialog: Dialog, handler: Handler) -> Result
            = SCIPdialogExecOptimize(dialog, handler, &mut None::<Dialog>);
        fn presolve(dialog: Dialog, handler: Handler) -> Result
            = SCIPdialogExecPresolve(dialog, handler, &mut None::<Dialog>);
        fn solve_concurrently(dialog: Dialog, handler: Handler) -> Result
            = SCIPdialogExecConcurrentOpt(dialog, handler, &mut None::<Dialog>);
    }

    /// Does nothing where there is no such menu. SCIP leaves out a command of its own whose name is taken.
    pub fn add_command(self, menu: &[&str], name: &str, about: &CStr, action: Action) -> Result {
        let mut place = self.root_dialog();
        if place.is_none() {
            self.create_root_dialog(&mut place)?;
        }
        for word in menu {
            let mut entry = None;
            place =
                place.filter(|menu| menu.find_entry(&c_string(word), &mut entry) == 1).and(entry);
        }
        let Some(menu) = place else { return Ok(()) };
        let (mut dialog, name) = (None::<Dialog>, c_string(name));
        // SAFETY: SCIP copies the texts, and only keeps the data, which `execute` takes for an `Action`.
        #[rustfmt::skip]
        check(unsafe {
            ffi::SCIPincludeDialog(
                self.to_c(), (&mut dialog).to_c(), None, Some(execute), None, None, name.as_ptr(),
                about.as_ptr(), 0, action as *mut _,
            )
        })?;
        self.add_entry(menu, created(dialog)?)?;
        self.release_dialog(&mut dialog)
    }
}

impl Command<'_> {
    pub fn name(&self) -> String {
        self.dialog.name().to_string_lossy().into_owned()
    }

    pub fn solve(&self, how: Solving) -> Result {
        let run = match how {
            Solving::Optimize => Scip::optimize,
            Solving::Presolve => Scip::presolve,
            Solving::Concurrent => Scip::solve_concurrently,
        };
        run(self.scip, self.dialog, self.handler)
    }

    /// The next of the line, or else of a new one that it prompts for.
    pub fn word(&self, prompt: &CStr) -> Result<String> {
        let (mut word, mut is_at_end) = (null_mut::<c_char>(), 0);
        let (handler, dialog) = (self.handler.to_c(), self.dialog.to_c());
        // SAFETY: SCIP writes a pointer into its own buffer, which is copied before the next call.
        let word = unsafe {
            #[rustfmt::skip]
            check(ffi::SCIPdialoghdlrGetWord(handler, dialog, prompt.as_ptr(), &raw mut word, &raw mut is_at_end))?;
            <&CStr>::from_c(word).to_string_lossy().into_owned()
        };
        self.handler.remember(self.dialog).map(|()| word)
    }
}

unsafe extern "C" fn execute(
    scip: *mut ffi::SCIP,
    dialog: *mut ffi::SCIP_DIALOG,
    handler: *mut ffi::SCIP_DIALOGHDLR,
    next: *mut *mut ffi::SCIP_DIALOG,
) -> ffi::SCIP_RETCODE {
    // SAFETY: all four are live during the call, and `add_command` made an `Action` the dialog's data.
    let (command, action, next) = unsafe {
        let action = std::mem::transmute::<*mut ffi::SCIP_DIALOGDATA, Action>(
            ffi::SCIPdialogGetData(dialog),
        );
        let (scip, dialog, handler) =
            (Scip::from_c(scip), Dialog::from_c(dialog), Handler::from_c(handler));
        (Command { scip, dialog, handler }, action, &mut *next)
    };
    *next = command.handler.root().to_c();
    match catch_unwind(AssertUnwindSafe(|| action(command))) {
        Ok(Ok(())) => ffi::SCIP_Retcode_SCIP_OKAY,
        Ok(Err(ScipError(code))) => code.into(),
        Err(_) => Retcode::Error.into(),
    }
}

impl Owned<'_> {
    /// The first word is the program's name. SCIP prints why it failed.
    pub fn run_shell(&mut self, words: &[CString], default_settings: &CStr) -> Result {
        let mut pointers: Vec<_> = words.iter().map(|word| word.as_ptr().cast_mut()).collect();
        pointers.push(Null.to_c());
        let (scip, count) = (self.scip().to_c(), words.len() as i32);
        // SAFETY: the array holds `count` strings and a null, and the shell only reads them.
        unsafe {
            let (words, settings) = (pointers.as_mut_ptr(), default_settings.as_ptr());
            let code = ffi::SCIPprocessShellArguments(scip, count, words, settings);
            check(code).inspect_err(|_| ffi::SCIPprintError(code))
        }
    }
}
