//! The C interface, declared in `include/sparsebranch.h`. No panic crosses it.

use std::cell::RefCell;
use std::ffi::{CStr, CString, OsString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::LazyLock;

use anyhow::{Error, Result, anyhow};
use russcip::ffi;
use shared::features::{CATALOGUE_SIZE, Feature, FeatureMatrix};
use shared::model::Scorer;

use crate::error::{bad_input, is_bad_input};
use crate::run::{self, Wishes};
use crate::scip::{Guest, Lender, Scip};
use crate::{models, scip};

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
    /// For the solve that a SCIP which we cannot call is making.
    static OF_OUTSIDER: RefCell<Option<Wishes>> = RefCell::default();
}

fn guarded(work: impl FnOnce() -> Result<()>) -> ffi::SCIP_RETCODE {
    let result = catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(anyhow!("an internal error occurred")));
    let Err(error) = result else { return ffi::SCIP_Retcode_SCIP_OKAY };
    let message = CString::new(format!("{error:#}").replace('\0', " ")).unwrap_or_default();
    let _ = LAST_ERROR.try_with(|last| last.replace(message));
    if is_bad_input(&error) {
        ffi::SCIP_Retcode_SCIP_INVALIDDATA
    } else {
        ffi::SCIP_Retcode_SCIP_ERROR
    }
}

unsafe fn live<'a>(scip: *mut ffi::SCIP) -> Result<Scip<'a>> {
    scip::load_hosts()?;
    // SAFETY: the header asks for a live SCIP that no other thread uses.
    unsafe { Scip::from_pointer(scip) }.ok_or_else(|| bad_input!("the SCIP pointer is NULL"))
}

unsafe fn source<'a>(model: *const c_char) -> Result<&'a str> {
    if model.is_null() {
        return Err(bad_input!("the model's path is NULL"));
    }
    // SAFETY: the header asks for a string.
    unsafe { CStr::from_ptr(model) }
        .to_str()
        .map_err(|_| bad_input!("the model's path is not UTF-8"))
}

unsafe fn os_string(text: *const c_char) -> OsString {
    // SAFETY: the hook passes a string.
    os::os_string(unsafe { CStr::from_ptr(text) }.to_bytes())
}

#[unsafe(no_mangle)]
unsafe extern "C" fn sparsebranch_attach(
    scip: *mut ffi::SCIP,
    model: *const c_char,
) -> ffi::SCIP_RETCODE {
    guarded(|| {
        // SAFETY: the header asks for a live SCIP and a string.
        let (scip, model) = unsafe { (live(scip)?, source(model)?) };
        Guest::attach(scip, run::attached(models::load_checked(model)?))
    })
}

/// Returns the signals that the model uses, and that had to be estimated for want of a column.
unsafe fn score(
    model: *const c_char,
    columns: &[Feature],
    features: *const f64,
    candidates: usize,
    scores: *mut f64,
) -> Result<Vec<Feature>> {
    // SAFETY: the caller passes a string.
    let model = models::load_unchecked(unsafe { source(model) }?)?;
    if !model.has_rule() {
        return Err(bad_input!("{} has no learned rule, so it scores nothing", model.name));
    } else if candidates == 0 {
        return Ok(Vec::new());
    } else if features.is_null() || scores.is_null() {
        return Err(bad_input!("an array is NULL"));
    }
    // SAFETY: the caller passes arrays of these lengths.
    let (features, scores) = unsafe {
        (
            std::slice::from_raw_parts(features, candidates * columns.len()),
            std::slice::from_raw_parts_mut(scores, candidates),
        )
    };
    let is_estimated = |feature: &Feature| feature.signal().is_some() && !columns.contains(feature);
    let (estimated, needed): (Vec<_>, Vec<_>) =
        model.used_features().into_iter().partition(is_estimated);
    let (mut matrix, mut values) = (FeatureMatrix::zeros(candidates), Vec::new());
    for candidate in 0..candidates {
        let mut row = [f64::NAN; CATALOGUE_SIZE];
        for (feature, &value) in columns.iter().zip(&features[candidate * columns.len()..]) {
            row[feature.index()] = value;
        }
        if let Some(feature) = needed.iter().find(|feature| !row[feature.index()].is_finite()) {
            return Err(bad_input!("in row {candidate}, '{}' is not finite", feature.name()));
        }
        let given = Feature::catalogue().zip(row).filter(|(_, value)| value.is_finite());
        given.for_each(|(feature, value)| matrix.set(candidate, feature, value));
    }
    matrix.estimate_signals(|feature| columns.contains(&feature));
    Scorer::new(&model).score(&matrix, &mut values);
    scores.copy_from_slice(&values);
    Ok(estimated)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn sparsebranch_score(
    model: *const c_char,
    features: *const f64,
    candidates: usize,
    scores: *mut f64,
) -> ffi::SCIP_RETCODE {
    let columns: Vec<Feature> = Feature::all().collect();
    // SAFETY: the header asks for a string, and gives the lengths of both arrays.
    guarded(|| unsafe { score(model, &columns, features, candidates, scores) }.map(drop))
}

/// For our Python package alone. `on_estimate` is called with the name of each estimated signal.
#[unsafe(no_mangle)]
unsafe extern "C" fn sparsebranch_score_columns(
    model: *const c_char,
    names: *const *const c_char,
    width: usize,
    features: *const f64,
    candidates: usize,
    scores: *mut f64,
    on_estimate: extern "C" fn(*const c_char),
) -> ffi::SCIP_RETCODE {
    // SAFETY: the package passes strings, and arrays of these lengths.
    guarded(|| unsafe {
        let names = (0..width).map(|column| CStr::from_ptr(*names.add(column)).to_string_lossy());
        let unknown: Vec<_> = names.clone().filter(|name| Feature::named(name).is_none()).collect();
        if !unknown.is_empty() {
            return Err(bad_input!("unknown features: {}", unknown.join(", ")));
        }
        let columns: Vec<Feature> = names.filter_map(|name| Feature::named(&name)).collect();
        for signal in score(model, &columns, features, candidates, scores)? {
            on_estimate(CString::new(signal.name())?.as_ptr());
        }
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn sparsebranch_feature_name(index: usize) -> *const c_char {
    static NAMES: LazyLock<Vec<CString>> = LazyLock::new(|| {
        Feature::all().filter_map(|feature| CString::new(feature.name()).ok()).collect()
    });
    NAMES.get(index).map_or(std::ptr::null(), |name| name.as_ptr())
}

#[unsafe(no_mangle)]
extern "C" fn sparsebranch_last_error() -> *const c_char {
    LAST_ERROR.try_with(|last| last.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

/// This and the rest are for our Python hook alone. Takes the SCIP that this library file calls.
#[unsafe(no_mangle)]
unsafe extern "C" fn sparsebranch_adopt(caller: *const c_char) -> ffi::SCIP_RETCODE {
    // SAFETY: the hook passes a string.
    guarded(|| scip::load_callers(unsafe { os_string(caller) }.as_ref()).map_err(Error::msg))
}

/// Before a solve by a SCIP that could not be adopted, with an `Outsider` as JSON.
#[unsafe(no_mangle)]
unsafe extern "C" fn sparsebranch_outsider_begins(
    outsider: *const c_char,
    wishes: *const [*const c_char; 6],
) -> ffi::SCIP_RETCODE {
    // SAFETY: the hook passes seven strings.
    guarded(|| unsafe {
        let wishes = Wishes::new((*wishes).map(|text| os_string(text)));
        wishes.hear_of(serde_json::from_slice(CStr::from_ptr(outsider).to_bytes())?);
        OF_OUTSIDER.set(Some(wishes));
        Ok(())
    })
}

/// With its status as JSON.
#[unsafe(no_mangle)]
unsafe extern "C" fn sparsebranch_outsider_ends(status: *const c_char) -> ffi::SCIP_RETCODE {
    guarded(|| {
        // SAFETY: the hook passes a string.
        let status = serde_json::from_slice(unsafe { CStr::from_ptr(status) }.to_bytes())?;
        OF_OUTSIDER.take().inspect(|wishes| wishes.hear_end(status));
        Ok(())
    })
}

/// Before a solve, with the values of its wishes.
#[unsafe(no_mangle)]
unsafe extern "C" fn sparsebranch_invite(
    scip: *mut ffi::SCIP,
    wishes: *const [*const c_char; 6],
) -> ffi::SCIP_RETCODE {
    // SAFETY: the hook passes a live SCIP and six strings.
    guarded(|| unsafe {
        Guest::invite(live(scip)?, Wishes::new((*wishes).map(|text| os_string(text))))
    })
}

/// Before the program applies these lines of settings. A SCIP with no guest gets one if `is_wanted`.
#[unsafe(no_mangle)]
unsafe extern "C" fn sparsebranch_note(
    scip: *mut ffi::SCIP,
    lines: *const c_char,
    is_wanted: bool,
) -> ffi::SCIP_RETCODE {
    guarded(|| {
        // SAFETY: the hook passes a live SCIP and a string.
        let (scip, lines) = unsafe { (live(scip)?, CStr::from_ptr(lines).to_string_lossy()) };
        let guest = if is_wanted { Guest::of(scip)? } else { Guest::find(scip) };
        guest.into_iter().for_each(|guest| guest.note(&scip::named_in(&lines)));
        Ok(())
    })
}

/// `None` if the SCIP has no guest, or `work` panics.
unsafe fn with_guest<T>(scip: *mut ffi::SCIP, work: impl FnOnce(Guest) -> T) -> Option<T> {
    // SAFETY: the hook passes a live SCIP.
    let guest = || Guest::find(unsafe { live(scip) }.ok()?);
    catch_unwind(AssertUnwindSafe(|| guest().map(work))).ok().flatten()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn sparsebranch_resume(scip: *mut ffi::SCIP, is_concurrent: bool) {
    // SAFETY: the hook passes a live SCIP.
    unsafe { with_guest(scip, |guest| guest.resume(is_concurrent)) };
}

/// Before a concurrent solve. Says whether to make a plain one instead.
#[unsafe(no_mangle)]
unsafe extern "C" fn sparsebranch_takes_over(scip: *mut ffi::SCIP) -> bool {
    // SAFETY: the hook passes a live SCIP.
    unsafe { with_guest(scip, |guest| guest.takes_over()) }.unwrap_or(false)
}

/// After a solve has failed. Says whether to solve again.
#[unsafe(no_mangle)]
unsafe extern "C" fn sparsebranch_withdraw(scip: *mut ffi::SCIP) -> bool {
    // SAFETY: the hook passes a live SCIP.
    unsafe { with_guest(scip, |guest| guest.withdraw()) }.unwrap_or(false)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn sparsebranch_pause(scip: *mut ffi::SCIP) {
    let pause = |guest: Guest| {
        guest.dismiss_lender();
        guest.pause();
    };
    // SAFETY: the hook passes a live SCIP.
    unsafe { with_guest(scip, pause) };
}
