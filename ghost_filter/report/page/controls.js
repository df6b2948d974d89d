// The buttons, the keys and the pointer.

const REACH = { mouse: 12, touch: 24 }; // pixels within which a pointer picks a point
const OTHER_COLOURING = { doppler: "probability", probability: "doppler" };

function onKey(event) {
  if (event.ctrlKey || event.altKey || event.metaKey || document.querySelector("dialog[open]")) return;
  if (event.target.id === "threshold" && !["ArrowUp", "ArrowDown", " "].includes(event.key)) return;
  const stride = event.shiftKey ? 10 : 1;
  const action = {
    ArrowDown: () => openList.step(1),
    ArrowUp: () => openList.step(-1),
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

function showTip(event, texts) {
  const tip = element("tip");
  tip.hidden = !texts || event.pointerType === "touch";
  if (tip.hidden) return;
  [tip.firstChild.textContent, tip.lastChild.textContent] = texts;
  tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 4)}px`;
  tip.style.top = `${Math.min(event.clientY + 14, innerHeight - tip.offsetHeight - 4)}px`;
}

function wirePanel(panel) {
  const canvas = element(panel);
  const under = (event, at) => pointAt(frame, panel, at, REACH[event.pointerType] ?? REACH.touch);
  steer(canvas, {
    redraw,
    click(event, at) {
      const point = under(event, at);
      const path = point?.isDrivers ? point.removed && ghostUnder(point, frame) : point;
      if (path) goTo(path);
    },
    hover(event, at) {
      const point = playing ? undefined : under(event, at);
      canvas.style.cursor = point ? "pointer" : "";
      showTip(event, point && explainAny(point, frame));
    },
  });
  canvas.addEventListener("pointerleave", showTip);
}

function wireButtons() {
  for (const button of document.querySelectorAll("[aria-pressed]")) {
    button.onclick = () => {
      button.setAttribute("aria-pressed", !isOn(button.id));
      if (button.id in OTHER_COLOURING) element(OTHER_COLOURING[button.id]).setAttribute("aria-pressed", false);
      element("ground").hidden = !isOn("doppler") || !data.frames.some((one) => one.velocity);
      drawLegend();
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
  element("show-origin").onclick = () => element("about").showModal();
  element("play").onclick = () => play(!playing);
  element("previous").onclick = () => openList.step(-1);
  element("next").onclick = () => openList.step(1);
  element("threshold").oninput = (event) => setThreshold(event.target.valueAsNumber);
  element("reset-threshold").onclick = () => setThreshold(data.threshold);
}

function openPane(tab) {
  for (const other of document.querySelectorAll("[role=tab]")) {
    other.setAttribute("aria-selected", other === tab);
    element(other.getAttribute("aria-controls")).hidden = other !== tab;
  }
  // The cell's map takes the room of the evidence.
  document.body.classList.toggle("weighs", tab.id !== "cell-tab" && data.frames.some((one) => one.evidence));
  openList = lists[tab.id.replace("-tab", "")] ?? openList;
  if (openList.place >= 0) openList.visit(openList.place);
  if (frame) choose(chosen);
}

function wireTimeline() {
  const slider = Object.assign(element("frame"), { min: data.timeline.first, max: data.timeline.last });
  slider.oninput = () => seek(nearestPosition(slider.valueAsNumber));
  const track = element("track");
  const point = (event) => {
    const position = nearestPosition(indexUnder(event));
    if (track.hasPointerCapture(event.pointerId) && (playing || position !== frame.position)) seek(position);
    const { index, kept, removed } = position === frame.position ? frame : readFrame(position);
    showTip(event, [`frame ${index}`, `${kept} kept, ${removed} removed`]);
  };
  track.onpointerdown = (event) => {
    track.setPointerCapture(event.pointerId);
    point(event);
  };
  Object.assign(track, { onpointermove: point, onpointerleave: showTip });
  if (!hasCells && hasJudge) element("counted").textContent = "Moving points";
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
    trails: isFilm,
    probability: hasJudge,
    "what-if": hasJudge,
    "show-origin": element("origin").children.length > 0,
    "show-array": hasCells,
    "cell-tab": hasCells,
    speed: isFilm || data.frames[0].velocity,
    "over-time": isFilm,
    bottom: isFilm || hasJudge,
    "removals-tab": isFilm || candidates.length > MOST_CALLS,
  };
  for (const [id, isNeeded] of Object.entries(needed)) element(id).hidden = !isNeeded;
  for (const id of ["driver", "trails"]) element(id).setAttribute("aria-pressed", needed[id]);
  document.body.classList.toggle("no-judge", !hasJudge);
}

function onResize() {
  choose(chosen);
  showThreshold();
  if (isFilm) drawTimeline(frame);
}

function start() {
  hideUnused();
  wireButtons();
  wireTimeline();
  ["before", "after"].forEach(wirePanel);
  for (const tab of document.querySelectorAll("[role=tab]")) tab.onclick = () => openPane(tab);
  for (const type of ["keydown", "keyup"]) addEventListener(type, onKey, true);
  addEventListener("hashchange", (event) => openAddress(event.newURL));
  view.reset();
  drawLegend();
  openPane(element("calls-tab"));
  openAddress(location.href);
  const observer = new ResizeObserver(onResize);
  for (const panel of ["before", "after"]) observer.observe(element(panel));
  document.body.dataset.ready = "true";
}

start();
