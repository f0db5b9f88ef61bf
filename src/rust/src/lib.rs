//! Exact draws from a density that someone wrote down. See docs/architecture.md for the map.

mod algebra;
mod api;
mod constant;
mod envelope;
mod family;
mod formula;
mod generator;
mod mixture;
mod monte_carlo;
mod numeric;
mod operation;
mod optimise;
mod proposal;
mod quadrature;
mod r_runtime;
mod random;
mod reader;
mod ready;
mod runtime;
mod sampler;
mod table;
mod target;

#[cfg(test)]
mod tests {
    use std::fs;

    /// From the top down.
    const LAYERS: [&str; 22] = [
        "api",
        "generator",
        "ready",
        "reader",
        "r_runtime",
        "sampler",
        "monte_carlo",
        "proposal",
        "quadrature",
        "table",
        "constant",
        "mixture",
        "envelope",
        "target",
        "family",
        "algebra",
        "formula",
        "operation",
        "optimise",
        "random",
        "numeric",
        "runtime",
    ];

    #[test]
    fn each_folder_is_small_and_uses_only_those_below_it() {
        assert_eq!(fs::read_dir("src").unwrap().count(), LAYERS.len() + 1);
        for (depth, layer) in LAYERS.iter().enumerate() {
            let mut folders = vec![std::path::PathBuf::from(format!("src/{layer}"))];
            while let Some(folder) = folders.pop() {
                let paths = fs::read_dir(&folder).unwrap().flatten().map(|entry| entry.path());
                let (inner, files): (Vec<_>, Vec<_>) = paths.partition(|path| path.is_dir());
                folders.extend(inner);
                assert!(files.len() <= 12 || *layer == "family", "{folder:?} has too many files");
                for file in files {
                    let code = fs::read_to_string(&file).unwrap();
                    for above in &LAYERS[..depth] {
                        assert!(
                            !code.contains(&format!("crate::{above}")),
                            "{file:?} uses {above}"
                        );
                    }
                }
            }
        }
    }
}
