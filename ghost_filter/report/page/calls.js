// The lists of removals. Those whose evidence only just sufficed come first.

const MOST_CALLS = 100;

const isSame = (a, b) => a?.position === b?.position && a?.row === b?.row;

function byMargin(paths) {
  const keyed = paths.map((path) => ({ path, margin: marginOf(path) })); // once, as the slider sorts thousands
  for (const one of keyed) if (Number.isNaN(one.margin)) one.margin = Infinity;
  return keyed.sort((a, b) => a.margin - b.margin || a.path.probability - b.path.probability || a.path.snr_db - b.path.snr_db).map((one) => one.path);
}

const canGo = ({ kind, probability }, row) => probability[row] > 0 || GHOST_KINDS.includes(data.kinds[kind[row]].name);

// All that some threshold removes. A bounce gives two first-order ghosts, and one call.
const candidates = data.frames
  .flatMap((_, position) => readPaths(position, canGo))
  .filter((path) => path.firstLeg === undefined);

// Past `complete_to`, a frame that the page does not hold has a closer call.
function closestCalls() {
  const isSure = (path) => isPreview() || data.complete_to === null || path.margin <= Math.fround(data.complete_to);
  return byMargin(candidates.filter((path) => judged(path).removed && isSure(path))).slice(0, MOST_CALLS);
}

function pathRow(path, texts) {
  return make("tr", { className: path.name, onclick: () => goTo(path) }, ...texts.map((text) => make("td", {}, text)));
}

// It keeps its place while other points, frames and tabs are looked at.
class List {
  paths = [];
  place = -1;

  constructor(id, lastColumn) {
    Object.assign(this, { body: element(id), lastColumn });
  }

  fill(paths) {
    const visited = this.paths[this.place];
    Object.assign(this, { paths, place: paths.findIndex((path) => isSame(path, visited)) });
    this.body.replaceChildren(...paths.map((path) => {
      const margin = marginOf(path);
      const row = pathRow(path, [
        causeOf(path).title,
        Number.isNaN(path.probability) ? "–" : chance(path.probability),
        Number.isFinite(margin) ? fixed(margin, margin < 0.1 ? 3 : margin < 10 ? 2 : 0) : "–",
        fixed(Math.hypot(path.x, path.y), 1, " m"),
        this.lastColumn(path),
      ]);
      row.cells[1].className = "chance";
      row.addEventListener("click", () => this.visit(row.sectionRowIndex));
      return row;
    }));
    if (!paths.length) this.body.append(make("tr", {}, make("td", { colSpan: 5 }, "Nothing was removed.")));
  }

  mark(chosen) {
    this.paths.forEach((path, place) => {
      const row = this.body.rows[place];
      row.setAttribute("aria-selected", isSame(path, chosen));
      row.classList.toggle("last-visited", place === this.place);
    });
  }

  visit(place) {
    this.place = place;
    this.mark(chosen);
    describePlaceInList();
    // Only the list scrolls: on a small screen, the page must hold still.
    const pane = this.body.closest("[role=tabpanel]");
    const [row, box] = [this.body.rows[place], pane].map((one) => one.getBoundingClientRect());
    pane.scrollTop += Math.min(row.top - row.height - box.top, 0) + Math.max(row.bottom - box.bottom, 0);
  }

  step(by) {
    if (this.paths.length) this.body.rows[clamp(this.place + by, 0, this.paths.length - 1)].click();
  }
}

const lists = {
  calls: new List("calls", (path) => data.frames[path.position].index),
  removals: new List("removals", (path) => path.id),
};

// The cell's tab steps through the list that was open before it.
let openList = lists.calls;

function describePlaceInList() {
  const { place, paths } = openList;
  const what = openList === lists.calls ? "closest calls" : "removals in this frame";
  element("place-in-list").textContent = `${place < 0 ? "" : `${place + 1} of `}${paths.length} ${what}`;
}
