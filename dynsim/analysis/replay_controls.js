// The buttons, the slider and the keys.
const slider = byId("slider");
let current = 0, timer = null;

function show(wanted) {
  current = Math.max(0, Math.min(frames.length - 1, wanted));
  const frame = frames[current], value = level(frame);
  const text = `Evaluation ${frame.clock.toLocaleString("en")}`
    + (run.isContinuous ? ": " : `, environment ${scenes[frame.scene].number}: `)
    + (value === null ? "no feasible value yet" : `${run.measure} ${short(value)}`);
  byId("status").textContent = text;
  slider.value = current;
  slider.setAttribute("aria-valuetext", text);
  draw(frame);
}

function setPlaying(playing) {
  clearInterval(timer);
  timer = null;
  byId("play").textContent = playing ? "Pause" : "Play";
  byId("status").setAttribute("aria-live", playing ? "off" : "polite"); // A screen reader could not keep up.
  if (!playing) return;
  if (current === frames.length - 1) show(0);
  timer = setInterval(() => current < frames.length - 1 ? show(current + 1) : setPlaying(false), 1000 / byId("speed").value);
}

function goTo(wanted) {
  setPlaying(false);
  show(wanted);
}

function firstWhere(test) {
  const found = frames.findIndex(test);
  return found < 0 ? frames.length - 1 : found;
}

const actions = {
  play: () => setPlaying(timer === null),
  back: () => goTo(current - 1),
  forward: () => goTo(current + 1),
  previous: () => goTo(firstWhere(frame => frame.scene === frames[Math.max(0, current - 1)].scene)),
  next: () => goTo(firstWhere(frame => frame.scene > frames[current].scene)),
};
const keys = {
  " ": actions.play, ArrowLeft: actions.back, ArrowRight: actions.forward,
  PageUp: actions.previous, PageDown: actions.next, Home: () => goTo(0), End: () => goTo(frames.length - 1),
};

for (const [id, action] of Object.entries(actions)) byId(id).onclick = action;
for (const id of ["near", "whole"]) {
  byId(id).onclick = event => {
    const tick = tickUnder[id](event.offsetX / event.target.clientWidth);
    goTo(firstWhere(frame => frame.clock >= tick));
  };
}
slider.max = frames.length - 1;
slider.oninput = () => goTo(Number(slider.value));
byId("speed").onchange = () => setPlaying(timer !== null);
document.onkeydown = event => {
  const tag = event.target.tagName, isNative = tag === "SELECT" || (tag === "BUTTON" && event.key === " ");
  if (!keys[event.key] || isNative || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  keys[event.key]();
};
if (frames.length) show(0);
