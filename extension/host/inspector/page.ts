import { randomBytes } from 'node:crypto';
import * as vscode from 'vscode';

/** Loads the page. It may run our one script and show the pictures that it draws itself; all else is denied. */
export function loadPage(webview: vscode.Webview, extension: vscode.Uri, page: 'main' | 'sweep' = 'main'): void {
  const folder = vscode.Uri.joinPath(extension, 'out/page');
  const address = (name: string) => webview.asWebviewUri(vscode.Uri.joinPath(folder, name));
  const nonce = randomBytes(16).toString('base64');
  const policy = `default-src 'none'; script-src 'nonce-${nonce}'; style-src 'nonce-${nonce}'; img-src data:; base-uri 'none'; form-action 'none'`;
  webview.options = { enableScripts: true, enableForms: false, localResourceRoots: [folder] };
  webview.html = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="stylesheet" nonce="${nonce}" href="${address(`${page}.css`)}">
<title>Polyad Inspector</title>
</head>
<body><script nonce="${nonce}" src="${address(`${page}.js`)}"></script></body>
</html>`;
}
