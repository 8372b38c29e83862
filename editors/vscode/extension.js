// Starts `throng lsp`, and starts it again when its settings change.

const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {LanguageClient | undefined} */
let client;

/** @returns {Promise<void>} */
async function start() {
  const settings = vscode.workspace.getConfiguration("throng");
  const command = settings.get("path");
  const args = ["lsp", "--timeout", settings.get("timeout"), "--memory", settings.get("memory")];
  const documentSelector = ["sps", "fotl", "smv"].map((language) => ({ language }));
  client = new LanguageClient("throng", "Throng", { command, args }, { documentSelector });
  try {
    await client.start();
  } catch {
    vscode.window.showErrorMessage(
      `\`${command} ${args.join(" ")}\` did not start. Install Throng, or check its settings.`,
    );
  }
}

/** @returns {Promise<void>} */
async function stop() {
  if (client?.isRunning()) {
    await client.stop();
  }
}

/** @param {vscode.ExtensionContext} context */
exports.activate = (context) => {
  const listener = vscode.workspace.onDidChangeConfiguration(async (change) => {
    if (change.affectsConfiguration("throng")) {
      await stop();
      await start();
    }
  });
  context.subscriptions.push(listener);
  return start();
};

exports.deactivate = stop;
