//! Runs wasm-bindgen as a library, so that the build downloads no prebuilt tool.

use anyhow::{Result, bail};
use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [module, folder] = arguments.as_slice() else {
        bail!("usage: sparsebranch-glue MODULE.wasm FOLDER");
    };
    Bindgen::new()
        .input_path(module)
        .out_name("app")
        .web(true)?
        .typescript(true)
        .omit_default_module_path(false)
        .remove_name_section(true)
        .remove_producers_section(true)
        .generate(folder)
}
