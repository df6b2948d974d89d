// The recording, and the look that the plots share.

const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
const theme = data.theme;
const SYMBOLS = { direct: "circle", first_order: "x", mirror: "diamond", untested: "square" };

function bytes(base64) {
  const text = atob(base64);
  const values = new Int8Array(text.length);
  for (let i = 0; i < text.length; i++) values[i] = text.charCodeAt(i);
  return values;
}

// Columns of float32 become one object a row.
function rows(columns) {
  const table = [];
  for (const [name, base64] of Object.entries(columns)) {
    new Float32Array(bytes(base64).buffer).forEach((value, row) => {
      (table[row] ??= { row })[name] = value;
    });
  }
  return table;
}

function readFrame(position) {
  const frame = data.frames[position];
  const paths = rows(frame.paths);
  for (const path of paths) Object.assign(path, data.kinds[path.kind]);
  return { ...frame, paths, cells: rows(frame.cells), snapshots: bytes(frame.snapshots) };
}

const isGhost = (path) => path.name === "first_order" || path.name === "mirror";
const fixed = (value, digits, unit) =>
  Number.isFinite(value) ? Number(value.toFixed(digits)).toFixed(digits) + unit : "unknown";

function axis(title, more) {
  return { title: { text: title, standoff: 6 }, gridcolor: theme.grid, zeroline: false, ...more };
}

function plot(id, traces, layout) {
  const shared = {
    font: { family: "system-ui, sans-serif", color: theme.ink, size: 12 },
    margin: { l: 52, r: 10, t: 10, b: 40 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    hovermode: "closest",
    uirevision: id, // keeps the reader's zoom from frame to frame
  };
  const config = { responsive: true, displayModeBar: false, doubleClick: "reset" };
  return Plotly.react(id, traces, { ...shared, ...layout }, config);
}
