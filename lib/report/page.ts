// The frame and the building blocks of a report. It has no script and fetches nothing.
import { packageVersion } from '../native/addon.js';
import { type Content, Html, html } from './html.js';

/** Okabe and Ito's colours, which stay apart for colour-blind readers. */
export const COLOURS = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9'];

const STYLE = new Html(`
:root { color-scheme: light dark; --ink: #1d2430; --soft: #5b6575; --line: #dde1e7; --card: #fff; --page: #f5f6f8; --alert: #fff4e0 }
@media (prefers-color-scheme: dark) {
  :root { --ink: #e6e9ee; --soft: #a0a9b8; --line: #39414e; --card: #1f252e; --page: #151a21; --alert: #45351a }
}
body { margin: 0 auto; padding: 24px; max-width: 1180px; background: var(--page); color: var(--ink); font: 15px/1.45 system-ui, sans-serif; overflow-wrap: anywhere }
h1 { margin: 0; font-size: 24px } section + h1 { margin-top: 40px } h2 { margin: 26px 0 2px; font-size: 18px }
p { margin: 4px 0 10px } .soft, footer, dt, th { color: var(--soft) } footer { margin-top: 28px; font-size: 13px }
.tiles, .charts { display: grid; gap: 12px; margin: 12px 0 }
.tiles { grid-template-columns: repeat(auto-fit, minmax(170px, 1fr)) }
.charts { grid-template-columns: repeat(auto-fill, minmax(min(330px, 100%), 1fr)) }
.tiles div, figure, table { margin: 0; padding: 10px 14px; background: var(--card); border: 1px solid var(--line); border-radius: 8px; break-inside: avoid }
dt { font-size: 13px } dd { margin: 0; font-size: 21px; font-weight: 600 }
figcaption { font-weight: 600 } figure > div { margin: 4px 0 0; font-size: 13px }
svg { display: block; width: 100%; overflow: visible } svg text { fill: var(--soft); font-size: 11px } svg line { stroke: var(--line) } svg .zero { stroke: var(--soft) }
.warning { padding: 10px 14px; background: var(--alert); border-left: 4px solid #e69f00; border-radius: 4px }
.key { display: inline-block; margin-right: 14px } .key i { display: inline-block; width: 11px; height: 11px; margin-right: 5px; border-radius: 3px }
table { border-spacing: 0; margin: 12px 0; font-variant-numeric: tabular-nums } th, td { padding: 3px 22px 3px 0; text-align: left } th { font-size: 13px; font-weight: 400 }
`);

export interface Page {
  readonly title: string;
  readonly subtitle: string;
  /** The headline figures, each with its name. */
  readonly tiles: readonly (readonly [string, string])[];
  readonly warnings: readonly string[];
  readonly sections: Content;
}

export function renderPage({ title, subtitle, tiles, warnings, sections }: Page): string {
  return html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<style>${STYLE}</style>
<h1>${title}</h1>
<p class="soft">${subtitle}</p>
<dl class="tiles">${tiles.map(([name, value]) => html`<div><dt>${name}</dt><dd>${value}</dd></div>`)}</dl>
${warnings.map((warning) => html`<p class="warning">${warning}</p>\n`)}${sections}
<footer>Made by lowrank ${packageVersion}. Modes, indices and components count from 0.</footer>
</html>
`.markup;
}

export function section(heading: string, explanation: string, ...content: Content[]): Html {
  return html`<section><h2>${heading}</h2><p class="soft">${explanation}</p>${content}</section>\n`;
}

export function charts(figures: Content): Html {
  return html`<div class="charts">${figures}</div>`;
}

export function legend(names: readonly string[]): Html {
  return html`<div>${names.map((name, i) => html`<span class="key"><i style="background:${COLOURS[i]}"></i>${name}</span>`)}</div>`;
}

export function table(columns: readonly string[], rows: readonly (readonly Content[])[]): Html {
  const body = rows.map((row) => html`<tr>${row.map((cell) => html`<td>${cell}</td>`)}</tr>`);
  return html`<table><tr>${columns.map((name) => html`<th>${name}</th>`)}</tr>${body}</table>`;
}
