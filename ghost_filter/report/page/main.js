// The controls.

const PLAY_INTERVAL_MS = 120;
const slider = element("frame");
let frame;
let playing = null;

function listCells() {
  const found = new Map(frame.paths.filter(isGhost).map((path) => [path.cell, path.label]));
  element("cell").replaceChildren(...frame.cells.map((cell) => {
    const place = [fixed(cell.range, 2, " m"), fixed(cell.velocity, 1, " m/s")];
    const parts = [`cell ${cell.cell}`, ...place, found.get(cell.cell)];
    return new Option(parts.filter(Boolean).join(" · "), cell.cell);
  }));
}

function showCell(number) {
  const cell = frame.cells.find((candidate) => candidate.cell === number);
  element("cell").value = number;
  return Promise.all([drawScene(frame, cell), drawCell(frame, cell)]);
}

// A frame opens on its strongest ghost, or else on its strongest path.
function showFrame(position) {
  slider.value = position;
  frame = readFrame(position);
  const ghosts = frame.paths.filter(isGhost);
  element("frame-label").textContent = `frame ${frame.index}`;
  element("frame-note").textContent =
    `Frame ${frame.index}: ${frame.paths.length - ghosts.length} points kept, ` +
    `${ghosts.length} removed. Click a point to see its cell; drag to zoom, double-click to reset.` +
    (frame.left_out ? ` ${frame.left_out} more cells are not shown.` : "") +
    (data.stride > 1 ? ` The slider holds one frame in ${data.stride}; see --frames.` : "");
  listCells();
  const linked = ghosts.filter((path) => Number.isFinite(path.wall_x));
  const candidates = [linked, ghosts, frame.paths].find((paths) => paths.length) ?? [];
  const [strongest] = [...candidates].sort((a, b) => b.snr_db - a.snr_db);
  return Promise.all([moveCursor(frame), showCell(strongest?.cell)]);
}

function togglePlay() {
  const step = () => showFrame((Number(slider.value) + 1) % data.frames.length);
  playing = playing ? clearInterval(playing) : setInterval(step, PLAY_INTERVAL_MS);
  element("play").textContent = playing ? "Pause" : "Play";
}

async function start() {
  slider.max = data.frames.length - 1;
  slider.disabled = element("play").disabled = data.frames.length < 2;
  await drawTimeline();
  await showFrame(0);
  slider.addEventListener("input", () => showFrame(Number(slider.value)));
  element("play").addEventListener("click", togglePlay);
  for (const id of ["cell", "subtract"]) {
    element(id).addEventListener("change", () => showCell(Number(element("cell").value)));
  }
  element("scene").on("plotly_click", ({ points }) => showCell(points[0].customdata));
  element("timeline").on("plotly_click", ({ points }) => {
    const distances = data.frames.map(({ index }) => Math.abs(index - points[0].x));
    showFrame(distances.indexOf(Math.min(...distances)));
  });
  document.body.dataset.ready = "true";
}

start();
