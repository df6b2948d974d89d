// The lists of removals. Those whose evidence only just sufficed come first.

const MOST_CALLS = 100;

const marginOrLast = (path) => (Number.isNaN(path.margin) ? Infinity : path.margin);
const byMargin = (a, b) => marginOrLast(a) - marginOrLast(b) || a.snr_db - b.snr_db;

// The two legs of a pair are one call.
function callsAmong(paths) {
  let legs = 0;
  return paths.filter((path) => path.removed && (path.name !== "first_order" || legs++ % 2 === 0));
}

// Past `complete_to`, a frame that the page does not hold has a closer call.
const closestCalls = data.frames
  .flatMap((_, position) => callsAmong(readPaths(position)))
  .filter((path) => data.complete_to === null || path.margin <= Math.fround(data.complete_to))
  .sort(byMargin)
  .slice(0, MOST_CALLS);

function listCalls(id, paths, choose) {
  element(id).replaceChildren();
  for (const path of paths) {
    const row = element(id).insertRow();
    const when = id === "calls" ? [data.frames[path.position].index] : [];
    const margins = Number.isNaN(path.margin) ? "–" : margin(path);
    for (const text of [causeOf(path).title, margins, place(path), ...when]) {
      row.insertCell().textContent = text;
    }
    Object.assign(row, { path, className: path.name, onclick: () => choose(path) });
  }
  if (!paths.length) {
    Object.assign(element(id).insertRow().insertCell(), { colSpan: 4, textContent: "Nothing was removed." });
  }
}

function markChosenRows(chosen) {
  for (const row of document.querySelectorAll("#calls tr, #removals tr")) {
    const same = chosen && row.path?.position === chosen.position && row.path.row === chosen.row;
    row.setAttribute("aria-selected", Boolean(same));
  }
}

// Choose the row below or above the chosen one.
function stepThrough(id, step) {
  const all = [...element(id).rows];
  const now = all.findIndex((row) => row.getAttribute("aria-selected") === "true");
  const next = all[now < 0 ? 0 : now + step];
  next?.click();
  next?.scrollIntoView({ block: "nearest" });
}
