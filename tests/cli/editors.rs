//! What is in `editors`, and the hooks, each in the real program.

use std::fs;

use crate::support::{Folder, Output, root};

const POOL: &str = "clients query { waiting, running }
var 𠀀𠀁 : 0..2 = 2
arrive: on req waiting
start: on waiting -> running when 𠀀𠀁>0 do 𠀀𠀁 := 𠀀𠀁 - 1
finish: on ans running do 𠀀𠀁 := 𠀀𠀁 + 1
time_out: on drop running
invariant no_leak: 𠀀𠀁 + #running = 2
";

fn succeeds(output: Output) -> String {
    assert_eq!(output.code, 0, "{}{}", output.stdout, output.stderr);
    output.stdout
}

#[test]
#[ignore = "needs Neovim"]
fn neovim_opens_breaks_mends_hovers_jumps_and_formats() {
    let folder = Folder::new();
    folder
        .write("pool.sps", POOL)
        .write("drive.lua", include_str!("neovim.lua"));
    let mut neovim = folder.command("nvim");
    neovim
        .env("XDG_CACHE_HOME", folder.path("cache"))
        .env("XDG_STATE_HOME", folder.path("state"))
        .env("PLUGIN", root().join("editors/neovim"))
        .args([
            "--headless",
            "--clean",
            "-n",
            "--cmd",
            "let &runtimepath = $PLUGIN . ',' . &runtimepath",
        ])
        .args(["-c", "luafile drive.lua"]);
    succeeds(neovim.output().unwrap().into());
    let saved = fs::read_to_string(folder.path("pool.sps")).unwrap();
    assert!(
        saved.contains("time_out: on drop running       do 𠀀𠀁 := 𠀀𠀁 + 1\n"),
        "{saved}"
    );
    succeeds(folder.shell("throng fmt --check pool.sps && throng check pool.sps"));
}

#[test]
#[ignore = "needs npm, and its registry"]
fn the_extension_colours_its_samples_and_packs() {
    let folder = Folder::new();
    let source = root().join("editors/vscode");
    let listing = succeeds(folder.shell(&format!(
        "cp -r '{}' extension && cd extension && npm install --ignore-scripts --no-audit --no-fund \
         && npm test && npm run package && python3 -m zipfile --list throng.vsix",
        source.display()
    )));
    for file in [
        "extension.js",
        "syntaxes/throng.tmLanguage.json",
        "node_modules/vscode-languageclient/node.js",
    ] {
        assert!(
            listing.contains(&format!("extension/{file}")),
            "{file}: {listing}"
        );
    }
}

#[test]
#[ignore = "needs pre-commit and git"]
fn the_hooks_lay_out_a_model_and_refuse_one_with_a_bug() {
    let folder = Folder::new();
    folder.write(
        "hooks/.pre-commit-hooks.yaml",
        fs::read(root().join(".pre-commit-hooks.yaml")).unwrap(),
    );
    folder.write("work/pool.sps", POOL);
    let commit = "git init -q && git add . && git -c user.name=test -c user.email=test@localhost commit -qm start";
    succeeds(folder.shell(&format!("(cd hooks && {commit}) && (cd work && {commit})")));
    let hook = |id: &str| {
        folder.shell(&format!("export PRE_COMMIT_HOME=$PWD/cache; cd work && pre-commit try-repo ../hooks {id} --all-files"))
    };
    assert!(hook("throng-fmt").stdout.contains("files were modified"));
    succeeds(hook("throng-fmt"));
    let refused = hook("throng-check");
    assert!(
        refused.code == 1 && refused.stdout.contains("violated  no_leak"),
        "{refused:?}"
    );
    folder.write(
        "work/pool.sps",
        POOL.replace("drop running", "drop running do 𠀀𠀁 := 𠀀𠀁 + 1"),
    );
    succeeds(hook("throng-check"));
}
