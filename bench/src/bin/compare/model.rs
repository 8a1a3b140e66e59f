//! Writes a large IDL model in the style of a vehicle architecture: deep modules, long enums, and
//! files that include one another.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use anyhow::Result;

/// A subsystem's first file holds what the others share. Each includes that and the one before it.
const FILES_A_SUBSYSTEM: usize = 6;

/// Returns the files, which have 67 lines each on average.
pub fn write(directory: &Path, files: usize) -> Result<Vec<PathBuf>> {
    std::fs::create_dir_all(directory)?;
    let write = |index| {
        let path = directory.join(format!("part{index}.idl"));
        std::fs::write(&path, file(index)?)?;
        Ok(path)
    };
    (0..files).map(write).collect()
}

fn scope(index: usize) -> [String; 4] {
    [
        "vehicle".into(),
        format!("area{}", index / 60),
        format!("subsystem{}", index / FILES_A_SUBSYSTEM),
        format!("part{index}"),
    ]
}

fn file(index: usize) -> Result<String> {
    let shared = index - index % FILES_A_SUBSYSTEM;
    let mut used = vec![0, shared, index.saturating_sub(1).max(shared)];
    used.retain(|other| *other < index);
    used.dedup();

    let mut idl = format!("#ifndef PART{index}_IDL\n#define PART{index}_IDL\n");
    for other in &used {
        writeln!(idl, "#include \"part{other}.idl\"")?;
    }
    for module in scope(index) {
        writeln!(idl, "module {module} {{")?;
    }
    writeln!(
        idl,
        "const long CAPACITY = {};\ntypedef string<64> Label;\nenum Mode {{",
        8 + index % 8
    )?;
    for literal in 0..23 {
        writeln!(idl, "  MODE_{literal},")?;
    }
    writeln!(idl, "  MODE_LAST\n}};\n// One measurement.\n@appendable @nested struct Reading {{")?;
    writeln!(
        idl,
        "  Mode state;\n  Label name;\n  double value;\n  float variance[3];\n  long long stamp;\n}};"
    )?;
    writeln!(idl, "// What part {index} reports.\n@appendable @topic struct Report {{")?;
    writeln!(
        idl,
        "  @key octet source[16];\n  @key unsigned long unit;\n  sequence<Reading, CAPACITY> readings;"
    )?;
    for other in &used {
        writeln!(idl, "  ::{}::Reading from{other};", scope(*other).join("::"))?;
    }
    for (number, kind) in
        ["double", "boolean", "string", "short", "double", "Mode", "float"].iter().enumerate()
    {
        writeln!(idl, "  {kind} field{number};")?;
    }
    Ok(idl + "};\n};\n};\n};\n};\n#endif\n")
}
