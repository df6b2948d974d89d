// The controls.

const PLAY_INTERVALS_MS = [30, 200]; // the recording's own pace, within these
const isFilm = data.frames.length > 1;
let frame, chosen, playing;

const openTab = () => document.querySelector("[role=tab][aria-selected=true]").id;

function redraw() {
  drawScene(frame, chosen);
  if (isFilm) drawTimeline(frame);
}

function choose(path) {
  chosen = path;
  const [heading, sentence] = path ? explain(path) : ["No points", "This frame has none."];
  element("finding").textContent = heading;
  element("sentence").textContent = sentence;
  element("facts").textContent = path ? facts(path, frame) : "";
  element("chosen").className = path?.name ?? "";
  markChosenRows(path);
  if (openTab() === "cell-tab") drawCell(frame, path);
  redraw();
}

// A frame opens on a strong ghost well apart from its target, or else on its strongest path.
function clearest(paths) {
  const ghosts = paths.filter((path) => path.removed);
  const linked = ghosts.filter((path) => hasWall(path) && hasSource(path));
  const images = linked.filter((path) => path.name === "mirror");
  const candidates = [images, linked, ghosts, paths].find((some) => some.length) ?? [];
  const fromSource = (path) => Math.hypot(path.x - path.source_x, path.y - path.source_y) || 0;
  return least(candidates, (path) => -path.snr_db - 2 * Math.min(fromSource(path), 10));
}

function showFrame(position, row) {
  frame = readFrame(Math.min(Math.max(position, 0), data.frames.length - 1));
  element("frame").value = frame.index;
  describeMoment(frame);
  listCalls("removals", frame.paths.filter((path) => path.removed).sort(byMargin), goTo);
  choose(frame.paths[row] ?? clearest(frame.paths));
}

function goTo(path) {
  play(false);
  view.reveal(path, element("before"));
  if (path.position === frame.position) choose(frame.paths[path.row]);
  else showFrame(path.position, path.row);
}

function play(on) {
  clearTimeout(playing);
  playing = null;
  element("play").textContent = on ? "Pause" : "Play";
  if (!on) return;
  const next = (frame.position + 1) % data.frames.length;
  const [shortest, longest] = PLAY_INTERVALS_MS;
  const gap = 1000 * (data.frames[next].time - frame.time);
  playing = setTimeout(() => {
    showFrame(next);
    play(true);
  }, gap > 0 ? Math.min(Math.max(gap, shortest), longest) : longest);
}

function seek(position) {
  play(false);
  showFrame(position);
}

function onKey(event) {
  if (event.ctrlKey || event.altKey || event.metaKey || element("array").open) return;
  const stride = event.shiftKey ? 10 : 1;
  const list = openTab() === "removals-tab" ? "removals" : "calls";
  const action = {
    ArrowDown: () => stepThrough(list, 1),
    ArrowUp: () => stepThrough(list, -1),
    ...(isFilm && {
      ArrowRight: () => seek(frame.position + stride),
      ArrowLeft: () => seek(frame.position - stride),
      Home: () => seek(0),
      End: () => seek(Infinity),
      " ": () => event.repeat || play(!playing),
    }),
  }[event.key];
  if (!action) return;
  event.preventDefault(); // whichever control has the focus
  if (event.type === "keydown") action();
}

function wirePanel(panel) {
  const [canvas, tip] = [element(panel), element("tip")];
  const under = (event) => pointAt(frame, panel, [event.offsetX, event.offsetY]);
  steer(canvas, {
    redraw() {
      tip.hidden = true;
      redraw();
    },
    click(event) {
      const point = under(event);
      const path = point?.isDrivers ? point.removed && ghostUnder(point, frame) : point;
      if (path) goTo(path);
    },
    hover(event) {
      const point = playing ? undefined : under(event);
      canvas.style.cursor = point ? "pointer" : "";
      tip.hidden = !point;
      if (!point) return;
      [tip.firstChild.textContent, tip.lastChild.textContent] = explainAny(point, frame);
      tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 4)}px`;
      tip.style.top = `${Math.min(event.clientY + 14, innerHeight - tip.offsetHeight - 4)}px`;
    },
  });
  canvas.addEventListener("pointerleave", () => (tip.hidden = true));
}

function wireButtons() {
  for (const button of document.querySelectorAll("[aria-pressed]")) {
    button.onclick = () => {
      button.setAttribute("aria-pressed", !isOn(button.id));
      element("ground").hidden = !isOn("doppler") || !data.frames.some((one) => one.velocity);
      drawLegend();
      choose(chosen);
    };
  }
  const tabs = document.querySelectorAll("[role=tab]");
  for (const tab of tabs) {
    tab.onclick = () => {
      for (const other of tabs) {
        other.setAttribute("aria-selected", other === tab);
        element(other.getAttribute("aria-controls")).hidden = other !== tab;
      }
      choose(chosen);
    };
  }
  const zooms = { "zoom-in": () => view.magnify(1.5), "zoom-out": () => view.magnify(1 / 1.5), fit: () => view.reset() };
  for (const [id, change] of Object.entries(zooms)) {
    element(id).onclick = () => {
      change();
      redraw();
    };
  }
  element("show-array").onclick = () => element("array").showModal();
  element("play").onclick = () => play(!playing);
}

function wireTimeline() {
  const slider = Object.assign(element("frame"), { min: data.timeline.first, max: data.timeline.last });
  const distance = (position) => Math.abs(data.frames[position].index - slider.value);
  slider.oninput = () => seek(least(data.frames.keys(), distance));
  if (data.stride > 1) {
    element("thinned").textContent =
      `This file holds one frame in ${data.stride}, and the closest calls; --frames shows each of a part.`;
  }
}

// A control for something that the recording lacks is left out.
function hideUnused() {
  const needed = {
    driver: data.frames.some((one) => one.driver),
    walls: data.frames.some((one) => one.walls.length),
    trails: Object.keys(data.trails).length > 0,
    "show-array": hasCells,
    "cell-tab": hasCells,
    speed: isFilm || data.frames[0].velocity,
    "over-time": isFilm,
    "removals-tab": isFilm || closestCalls.length === MOST_CALLS,
  };
  for (const [id, isNeeded] of Object.entries(needed)) element(id).hidden = !isNeeded;
  element("driver").setAttribute("aria-pressed", needed.driver);
}

// Rich in removals, but no extreme; of equals, the one nearest to the middle.
function openingFrame() {
  const counts = data.frames.map((one) => one.removed || NaN);
  const wanted = quantile(counts, 0.75);
  const cost = (position) =>
    counts[position] ? Math.abs(counts[position] - wanted) + Math.abs(position / counts.length - 0.5) : Infinity;
  return least(counts.keys(), cost);
}

function start() {
  hideUnused();
  wireButtons();
  wireTimeline();
  ["before", "after"].forEach(wirePanel);
  for (const type of ["keydown", "keyup"]) addEventListener(type, onKey, true);
  view.reset();
  drawLegend();
  listCalls("calls", closestCalls, goTo);
  showFrame(openingFrame());
  new ResizeObserver(() => choose(chosen)).observe(element("before"));
  document.body.dataset.ready = "true";
}

start();
