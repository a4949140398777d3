// @ts-check
// Starts `stpacheck lsp`, which does all the work.

const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {LanguageClient | undefined} */
let client;

/** @returns {Promise<void>} */
exports.activate = () => {
  const command = workspace.getConfiguration("stpacheck").get("path", "stpacheck");
  client = new LanguageClient(
    "stpacheck",
    { command, args: ["lsp"] },
    {
      documentSelector: [{ language: "stpa" }, { language: "sctx" }],
      synchronize: {
        fileEvents: workspace.createFileSystemWatcher("**/{*.stpa,*.sctx,stpacheck.toml}"),
      },
    },
  );
  return client.start();
};

/** @returns {Promise<void> | undefined} */
exports.deactivate = () => client?.stop();
