// Colours lines with the engine that VS Code uses.

const assert = require("node:assert");
const fs = require("node:fs");
const path = require("node:path");
const test = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

const folder = path.join(__dirname, "..");
const { grammars } = require("../package.json").contributes;
const wasm = fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"));
const registry = new textmate.Registry({
  onigLib: oniguruma.loadWASM(wasm).then(() => oniguruma),
  loadGrammar: async (scope) => {
    const file = path.join(folder, grammars.find((own) => own.scopeName === scope).path);
    return textmate.parseRawGrammar(fs.readFileSync(file, "utf8"), file);
  },
});

// Each piece that has a colour, with the first word of its scope.
async function colours(scope, line) {
  const { tokens } = (await registry.loadGrammar(scope)).tokenizeLine(line, textmate.INITIAL);
  return tokens
    .filter((token) => token.scopes.length > 1 && !/^keyword\.operator\.(throng|smv)/.test(token.scopes[1]))
    .map((token) => `${line.slice(token.startIndex, token.endIndex)}=${token.scopes[1].split(".")[0]}`)
    .join(" ");
}

const cases = [
  ["source.throng", "взять: on drop 2 job when #job > 0 -- on", "взять=entity on=keyword drop=keyword 2=constant when=keyword #job=variable 0=constant -- on=comment"],
  ["source.throng", "spec ok: G (forall x) dropped(x)", "spec=keyword ok=entity G=keyword forall=keyword dropped=support"],
  ["source.throng", "serve job fifo", "serve=keyword fifo=constant"],
  ["source.throng", "serve -> drop on tau", "on=keyword tau=keyword"],
  ["source.smv", "ASSIGN next(in-use) := 0ud8_1; /-- VAR --/", "ASSIGN=keyword next=support in-use=variable 0ud8_1=constant /--=comment  VAR =comment --/=comment"],
  ["source.smv", "SPEC AG (a->EF TRUE)", "SPEC=keyword AG=keyword a=variable EF=keyword TRUE=constant"],
];

for (const [scope, line, expected] of cases) {
  test(line, async () => assert.strictEqual(await colours(scope, line), expected));
}
