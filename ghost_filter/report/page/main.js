// The frame and the point on show.

const PLAY_INTERVALS_MS = [30, 200]; // the recording's own pace, within these
let frame, chosen, playing;

const openTab = () => document.querySelector("[role=tab][aria-selected=true]").id;
const shownPanel = () => element(element("before").clientWidth ? "before" : "after");

function redraw() {
  element("tip").hidden = true; // what it spoke of may have moved
  drawScene(frame, chosen);
}

function choose(path) {
  chosen = path;
  const [heading, sentence] = path ? explain(path) : ["No points", "This frame has none."];
  element("finding").textContent = heading;
  element("sentence").textContent = sentence;
  element("facts").textContent = path ? facts(path, frame) : "";
  element("chosen").className = path?.name ?? "";
  showEvidence(path);
  for (const list of Object.values(lists)) list.mark(path);
  describePlaceInList();
  if (openTab() === "cell-tab") drawCell(frame, path);
  redraw();
  writeAddressSoon();
}

// A frame opens on a strong ghost well apart from its target, or else on its strongest path.
function clearest(all) {
  const { shows } = view.on(shownPanel());
  const paths = all.some(shows) ? all.filter(shows) : all;
  const ghosts = paths.filter((path) => path.removed);
  const linked = ghosts.filter((path) => hasWall(path) && hasSource(path));
  const images = linked.filter((path) => path.name === "mirror");
  const best = [images, linked, ghosts, paths].find((some) => some.length) ?? [];
  const fromSource = (path) => Math.hypot(path.x - path.source_x, path.y - path.source_y) || 0;
  return least(best, (path) => -(path.snr_db || 0) - 2 * Math.min(fromSource(path), 10));
}

function showFrame(position, row) {
  frame = readFrame(clamp(position, 0, data.frames.length - 1));
  element("frame").value = frame.index;
  element("notice").textContent = "";
  describeMoment(frame);
  lists.removals.fill(byMargin(frame.paths.filter((path) => path.removed)));
  choose(frame.paths[row] ?? clearest(frame.paths));
  if (isFilm) drawTimeline(frame);
}

function setThreshold(value) {
  const wasPreview = isPreview();
  threshold = value;
  lists.calls.fill(closestCalls());
  showThreshold();
  if (isPreview() !== wasPreview) drawLegend();
  if (frame) showFrame(frame.position, chosen?.row);
}

function goTo(path) {
  play(false);
  view.reveal(path, shownPanel());
  if (path.position === frame.position) choose(frame.paths[path.row]);
  else showFrame(path.position, path.row);
}

function play(on) {
  clearTimeout(playing);
  playing = null;
  element("play").textContent = on ? "Pause" : "Play";
  if (!on) return writeAddressSoon();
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

// Rich in removals, but no extreme; of equals, the one nearest to the middle.
function openingFrame() {
  const counts = data.frames.map((one) => one.removed || NaN);
  const wanted = quantile(counts, 0.75);
  const cost = (position) =>
    counts[position] ? Math.abs(counts[position] - wanted) + Math.abs(position / counts.length - 0.5) : Infinity;
  return least(counts.keys(), cost);
}
