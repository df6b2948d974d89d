// The address names the frame, the point and the threshold, so that a link opens on them.

const ADDRESS_DELAY_MS = 150; // browsers refuse changes in quick succession
let addressTimer;

function writeAddressSoon() {
  clearTimeout(addressTimer);
  addressTimer = setTimeout(() => {
    if (playing) return;
    const parts = { frame: frame.index, ...(chosen && { point: chosen.id }), ...(isPreview() && { threshold }) };
    history.replaceState(null, "", `#${new URLSearchParams(parts)}`);
  }, ADDRESS_DELAY_MS);
}

function openAddress(address) {
  const parts = new URLSearchParams(new URL(address).hash.slice(1));
  const [index, id, asked] = ["frame", "point", "threshold"].map((name) => parseFloat(parts.get(name)));
  setThreshold(hasJudge && asked >= 0 && asked <= 1 ? Math.round(asked * STOPS) / STOPS : data.threshold);
  seek(Number.isFinite(index) ? nearestPosition(index) : openingFrame());
  if (!Number.isFinite(index)) return;
  const path = frame.paths.find((one) => one.id === id);
  if (frame.index !== index) {
    element("notice").textContent = `This file does not hold frame ${index}. The nearest is frame ${frame.index}.`;
  } else if (path) {
    goTo(path);
  } else if (parts.has("point")) {
    element("notice").textContent = `This file holds no point ${parts.get("point")} in frame ${index}.`;
  }
}
