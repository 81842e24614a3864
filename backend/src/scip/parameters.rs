//! Applies settings given as text, and explains those that SCIP would refuse.

use std::ffi::CStr;
use std::fmt::Display;

use russcip::ffi;
use shared::settings::Setting;

use super::{array, c_string, check};

const TRUE: u32 = 1;

/// # Safety
/// `scip` must be live.
pub(super) unsafe fn apply(scip: *mut ffi::SCIP, setting: &Setting) -> Result<(), String> {
    // SAFETY: the caller's promise.
    let code = unsafe {
        match setting {
            Setting::Parameter { name, value } => {
                let parameter = find(scip, name)?;
                set(scip, parameter, value)
                    .map_err(|wanted| format!("'{name}' takes {wanted}, not '{value}'"))?
            }
            Setting::Emphasis { topic: Some(topic), level } => set_topic(scip, topic, level)?,
            Setting::Emphasis { topic: None, level } => {
                ffi::SCIPsetEmphasis(scip, emphasis(level)?, TRUE)
            }
            _ => return Err(format!("'{setting}' is not supported")),
        }
    };
    check(code).map_err(|_| format!("SCIP refuses '{setting}'"))
}

pub(super) unsafe fn find(
    scip: *mut ffi::SCIP,
    name: &str,
) -> Result<*mut ffi::SCIP_PARAM, String> {
    // SAFETY: `scip` is live, and its parameters and their names live as long as it does.
    unsafe {
        let parameter = ffi::SCIPgetParam(scip, c_string(name).as_ptr());
        if !parameter.is_null() {
            return Ok(parameter);
        }
        let name_of =
            |&parameter: &_| CStr::from_ptr(ffi::SCIPparamGetName(parameter)).to_string_lossy();
        let all = array(ffi::SCIPgetParams(scip), ffi::SCIPgetNParams(scip));
        if let Some(&parameter) = all.iter().find(|known| name_of(known).eq_ignore_ascii_case(name))
        {
            return Ok(parameter);
        }
        let distances =
            all.iter().map(name_of).map(|known| (strsim::levenshtein(&known, name), known));
        let nearest = distances.min().filter(|(distance, _)| *distance <= 3);
        let cure =
            nearest.map(|(_, known)| format!("; did you mean '{known}'?")).unwrap_or_default();
        Err(format!("SCIP has no parameter '{name}'{cure}"))
    }
}

/// Fails with a description of the values that the parameter takes.
unsafe fn set(
    scip: *mut ffi::SCIP,
    parameter: *mut ffi::SCIP_PARAM,
    value: &str,
) -> Result<ffi::SCIP_RETCODE, String> {
    fn within<T: PartialOrd + Display>(value: Option<T>, min: T, max: T) -> Result<T, String> {
        let wanted = format!("a whole number from {min} to {max}");
        value.filter(|value| min <= *value && *value <= max).ok_or(wanted)
    }
    let unquoted = value.trim_matches('"');
    // SAFETY: `parameter` belongs to the live `scip`, and each call matches its type.
    unsafe {
        Ok(match ffi::SCIPparamGetType(parameter) {
            ffi::SCIP_ParamType_SCIP_PARAMTYPE_BOOL => {
                let value: bool = unquoted.to_lowercase().parse().map_err(|_| "TRUE or FALSE")?;
                ffi::SCIPchgBoolParam(scip, parameter, value.into())
            }
            ffi::SCIP_ParamType_SCIP_PARAMTYPE_INT => {
                let (min, max) =
                    (ffi::SCIPparamGetIntMin(parameter), ffi::SCIPparamGetIntMax(parameter));
                ffi::SCIPchgIntParam(scip, parameter, within(unquoted.parse().ok(), min, max)?)
            }
            ffi::SCIP_ParamType_SCIP_PARAMTYPE_LONGINT => {
                let (min, max) = (
                    ffi::SCIPparamGetLongintMin(parameter),
                    ffi::SCIPparamGetLongintMax(parameter),
                );
                ffi::SCIPchgLongintParam(scip, parameter, within(unquoted.parse().ok(), min, max)?)
            }
            ffi::SCIP_ParamType_SCIP_PARAMTYPE_REAL => {
                let (min, max) =
                    (ffi::SCIPparamGetRealMin(parameter), ffi::SCIPparamGetRealMax(parameter));
                // SCIP prints its largest real to 15 digits, which reads back as infinity.
                let number =
                    unquoted.parse().ok().map(|number: f64| number.clamp(f64::MIN, f64::MAX));
                let wanted = |_| format!("a number from {min:?} to {max:?}, with a decimal point");
                ffi::SCIPchgRealParam(scip, parameter, within(number, min, max).map_err(wanted)?)
            }
            ffi::SCIP_ParamType_SCIP_PARAMTYPE_CHAR => {
                let allowed = ffi::SCIPparamGetCharAllowedValues(parameter);
                let allowed =
                    (!allowed.is_null()).then(|| CStr::from_ptr(allowed).to_string_lossy());
                match unquoted.as_bytes() {
                    &[letter]
                        if allowed.as_ref().is_none_or(|allowed| allowed.contains(unquoted)) =>
                    {
                        ffi::SCIPchgCharParam(scip, parameter, letter as _)
                    }
                    _ => {
                        return Err(format!(
                            "one of the letters '{}'",
                            allowed.unwrap_or_default()
                        ));
                    }
                }
            }
            _ => ffi::SCIPchgStringParam(scip, parameter, c_string(unquoted).as_ptr()),
        })
    }
}

pub(super) unsafe fn value_of(parameter: *mut ffi::SCIP_PARAM) -> String {
    // SAFETY: `parameter` is live, and each call matches its type.
    unsafe {
        match ffi::SCIPparamGetType(parameter) {
            ffi::SCIP_ParamType_SCIP_PARAMTYPE_BOOL => {
                (ffi::SCIPparamGetBool(parameter) != 0).to_string()
            }
            ffi::SCIP_ParamType_SCIP_PARAMTYPE_INT => ffi::SCIPparamGetInt(parameter).to_string(),
            ffi::SCIP_ParamType_SCIP_PARAMTYPE_LONGINT => {
                ffi::SCIPparamGetLongint(parameter).to_string()
            }
            ffi::SCIP_ParamType_SCIP_PARAMTYPE_REAL => {
                format!("{:?}", ffi::SCIPparamGetReal(parameter))
            }
            ffi::SCIP_ParamType_SCIP_PARAMTYPE_CHAR => {
                char::from(ffi::SCIPparamGetChar(parameter) as u8).into()
            }
            _ => CStr::from_ptr(ffi::SCIPparamGetString(parameter)).to_string_lossy().into_owned(),
        }
    }
}

unsafe fn set_topic(
    scip: *mut ffi::SCIP,
    topic: &str,
    level: &str,
) -> Result<ffi::SCIP_RETCODE, String> {
    let level = match level {
        "default" => ffi::SCIP_ParamSetting_SCIP_PARAMSETTING_DEFAULT,
        "aggressive" => ffi::SCIP_ParamSetting_SCIP_PARAMSETTING_AGGRESSIVE,
        "fast" => ffi::SCIP_ParamSetting_SCIP_PARAMSETTING_FAST,
        "off" => ffi::SCIP_ParamSetting_SCIP_PARAMSETTING_OFF,
        _ => return Err(format!("'{level}' is not one of default, aggressive, fast and off")),
    };
    let set = match topic {
        "heuristics" => ffi::SCIPsetHeuristics,
        "presolving" => ffi::SCIPsetPresolving,
        "separating" => ffi::SCIPsetSeparating,
        _ => return Err(format!("'{topic}' is not one of heuristics, presolving and separating")),
    };
    // SAFETY: `scip` is live.
    Ok(unsafe { set(scip, level, TRUE) })
}

fn emphasis(name: &str) -> Result<ffi::SCIP_PARAMEMPHASIS, String> {
    Ok(match name {
        "default" => ffi::SCIP_ParamEmphasis_SCIP_PARAMEMPHASIS_DEFAULT,
        "cpsolver" => ffi::SCIP_ParamEmphasis_SCIP_PARAMEMPHASIS_CPSOLVER,
        "easycip" => ffi::SCIP_ParamEmphasis_SCIP_PARAMEMPHASIS_EASYCIP,
        "feasibility" => ffi::SCIP_ParamEmphasis_SCIP_PARAMEMPHASIS_FEASIBILITY,
        "hardlp" => ffi::SCIP_ParamEmphasis_SCIP_PARAMEMPHASIS_HARDLP,
        "optimality" => ffi::SCIP_ParamEmphasis_SCIP_PARAMEMPHASIS_OPTIMALITY,
        "numerics" => ffi::SCIP_ParamEmphasis_SCIP_PARAMEMPHASIS_NUMERICS,
        "benchmark" => ffi::SCIP_ParamEmphasis_SCIP_PARAMEMPHASIS_BENCHMARK,
        _ => {
            return Err(format!(
                "'{name}' is not an emphasis of SCIP's, such as easycip or hardlp"
            ));
        }
    })
}
