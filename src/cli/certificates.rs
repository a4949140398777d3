//! Certificates on disk.

use std::fs;
use std::path::Path;

use backends::budget::Cancel;
use backends::check::Review;
use grammars::source::Error;

use super::files;
use crate::audit::evidence::{CERTIFICATES, Change, Discrepancy, Manifest};
use crate::report::artifacts::certificates;
use crate::verify::{Verified, Verifier};

/// Writes the certificates, and removes the older ones of the same models: those may prove what no longer holds.
pub(super) fn write(folder: &Path, verified: &[&Verified], cancel: &Cancel) -> Result<(), Error> {
    let new = certificates(verified.iter().copied());
    let is_ours = |path: &Path| {
        fs::read(path).is_ok_and(|text| text.starts_with(semantics::certificate::MARK.as_bytes()))
    };
    if let Some(other) =
        new.keys().map(|name| folder.join(name)).find(|path| path.exists() && !is_ours(path))
    {
        return Err(files::failure(&other, "overwrite", "it is not a certificate"));
    }
    files::keep(folder, &new, cancel)?;
    for entry in
        fs::read_dir(folder).map_err(|error| files::failure(folder, "read", error))?.flatten()
    {
        let (name, path) = (entry.file_name().to_string_lossy().into_owned(), entry.path());
        let Some((stem, number)) =
            name.strip_suffix(".smt2").and_then(|name| name.rsplit_once('-'))
        else {
            continue;
        };
        let is_of_these = number.parse::<usize>().is_ok()
            && verified.iter().any(|one| one.checked.certificate_stem == stem);
        if is_of_these && !new.contains_key(&name) && is_ours(&path) {
            fs::remove_file(&path).map_err(|error| files::failure(&path, "remove", error))?;
        }
    }
    Ok(())
}

/// Has the solvers check those certificates of a bundle that the rerun has not just made again.
pub(super) fn recheck(
    folder: &Path,
    manifest: &Manifest,
    damaged: &[Discrepancy],
    rerun: &[Verified],
    verifier: &Verifier,
) -> Vec<Discrepancy> {
    let Some(solvers) = &verifier.solvers else { return Vec::new() };
    let stored = manifest.files.keys().filter(|path| path.starts_with(CERTIFICATES));
    let mut intact =
        stored.filter(|path| damaged.iter().all(|found| found.subject != **path)).peekable();
    if solvers.names().next().is_none() {
        let unrun = |_| {
            Discrepancy::new(
                Change::NotCompared,
                CERTIFICATES,
                "neither z3 nor cvc5 was found, so these were not run",
            )
        };
        return Vec::from_iter(intact.peek().map(unrun));
    }
    let is_made_again = |text: &str| {
        rerun.iter().flat_map(|one| &one.checked.certificates).any(|own| own.text == text)
    };
    let review = |path: &String| {
        let text = fs::read_to_string(folder.join(path)).unwrap_or_default().replace("\r\n", "\n");
        match (!is_made_again(&text)).then(|| solvers.review(&text, &verifier.budget))? {
            Review::Accepted(_) => None,
            Review::Undecided(why) => Some(Discrepancy::new(Change::NotCompared, path, &why)),
            Review::Rejected(how) => Some(Discrepancy::new(
                Change::Rejected,
                path,
                &format!("{how}, so the passes that it is for are unknown"),
            )),
        }
    };
    intact.filter_map(review).collect()
}
