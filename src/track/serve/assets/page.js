// The controls, and the loop that follows the simulator. Names only ever become text nodes.

const SPEEDS = ["1/10", "1/4", "1/2", "1", "2", "5", "10", "100"];
const TOP_LEVEL = 14;
const LOG_LENGTH = 200;
const BETWEEN_FRAMES = 25;
const BETWEEN_RETRIES = 1000;
/** @type {Record<string, string>} */
const OPPOSITES = {
  on: "off",
  off: "on",
  straight: "turning",
  turning: "straight",
  forward: "reverse",
  reverse: "forward",
};

/** @type {(id: string) => HTMLElement} */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Element} parent
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @returns {HTMLElementTagNameMap[Tag]}
 */
const element = (parent, tag, properties = {}) =>
  parent.appendChild(Object.assign(document.createElement(tag), properties));

/** @type {(node: Node, text: string) => void} */
function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/**
 * Calls the server, with the token that the page was opened with.
 * @type {(path: string, parameters?: Record<string, string>, options?: RequestInit) => Promise<Response>}
 */
async function call(path, parameters = {}, options = {}) {
  const query = new URLSearchParams(parameters).toString();
  const response = await fetch(`${path}?${location.search.slice(1)}&${query}`, options);
  if (!response.ok) throw new Error(await response.text());
  return response;
}

class Panel {
  /** @param {Layout} layout */
  constructor(layout) {
    this.layout = layout;
    /** @type {string[]} What each port showed last. */
    this.values = [];
    this.isStale = false;
    this.isPaused = false;
    /** Why the last command was refused. */
    this.refusal = "";
    /** Commands are sent one after the other, so that they arrive in order. */
    this.sent = Promise.resolve();
    this.map = new TrackMap(/** @type {SVGSVGElement} */ (document.querySelector("svg")), layout, (id) =>
      this.toggle(id),
    );
    this.pause = /** @type {HTMLButtonElement} */ (byId("pause"));
    this.pause.addEventListener("click", () => this.send(this.isPaused ? "resume" : "pause"));
    this.speed = /** @type {HTMLSelectElement} */ (byId("speed"));
    this.speed.addEventListener("change", () => this.send(`speed ${this.speed.value}`));
    this.shownSpeed = "";
    const colours = liveries(layout);
    this.cabs = layout.vehicles.flatMap(({ name, engine }, id) =>
      engine === null ? [] : [this.addCab(name, colours[id])],
    );
    /** How to show a new value of each port. */
    this.displays = layout.ports.map((port, id) => this.addControl(port, id));
    setText(byId("name"), layout.name);
    document.title = `${layout.name} - tmcrl`;
  }

  /** @param {string} line */
  send(line) {
    const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(line) };
    this.sent = this.sent
      .then(() => call("command", {}, options))
      .then(
        () => void (this.refusal = ""),
        (/** @type {Error} */ error) => void (this.refusal = error.message),
      );
  }

  /** @param {number} id */
  toggle(id) {
    this.send(`set ${this.layout.ports[id].name} ${OPPOSITES[this.values[id]]}`);
  }

  /**
   * @param {string} name
   * @param {string} colour
   */
  addCab(name, colour) {
    const cab = element(byId("trains"), "div", { className: "engine" });
    cab.style.setProperty("--livery", colour);
    const heading = element(cab, "div", { className: "row" });
    element(heading, "strong", { textContent: name });
    const throttle = element(cab, "input", { type: "range", max: String(TOP_LEVEL), ariaLabel: `Level of ${name}` });
    throttle.addEventListener("input", () => this.send(`set ${name} ${throttle.value}`));
    // A command that is lost must not leave the throttle where it was pulled to.
    throttle.addEventListener("change", () => this.sent.then(() => (this.isStale = true)));
    byId("trains").hidden = false;
    return {
      name,
      throttle,
      gauge: element(heading, "output", { ariaLive: "off" }),
      buttons: element(cab, "div", { className: "row" }),
    };
  }

  /**
   * @param {Port} port
   * @param {number} id
   * @returns {(value: string) => void}
   */
  addControl({ name, kind, engine }, id) {
    const [cab, isSensor] = [engine === null ? null : this.cabs[engine], SENSORS.includes(kind)];
    if (cab && kind === "throttle") return (value) => void (cab.throttle.value = value);
    const section = cab?.buttons ?? byId(isSensor ? "sensors" : kind === "switch" ? "switches" : "signals");
    const textContent = cab ? name.slice(cab.name.length + 1) : name;
    const chip = element(section, isSensor ? "span" : "button", { className: "chip", textContent });
    const reading = element(chip, "small");
    if (!isSensor) chip.addEventListener("click", () => this.toggle(id));
    section.hidden = false;
    return (value) => {
      chip.dataset.value = reading.textContent = value;
      this.map.devices[id]?.setAttribute("data-value", value);
    };
  }

  /** @param {State} state */
  show(state) {
    this.isPaused = state.state === "paused";
    const isBehind = state.lag > 0 && state.state === "running";
    showStatus(isBehind ? "behind" : state.state, isBehind ? `${state.lag.toFixed(1)} s behind` : state.state);
    showAlarm(state.ending ? `The run has ended: ${state.ending}.` : this.refusal);
    setText(byId("time"), `${state.time.toFixed(2)} s`);
    setText(this.pause, this.isPaused ? "Resume" : "Pause");
    for (const control of [this.pause, this.speed, byId("controls")])
      control.toggleAttribute("disabled", state.state === "ended");
    if (this.shownSpeed !== state.speed) {
      this.shownSpeed = state.speed;
      this.speed.replaceChildren(
        ...[...new Set([...SPEEDS, state.speed])].map((factor) => new Option(`${factor}×`, factor)),
      );
      this.speed.value = state.speed;
    }
    state.values.forEach((value, id) => (this.isStale || value !== this.values[id]) && this.displays[id](value));
    [this.values, this.isStale] = [state.values, false];
    for (const { members, speed } of state.trains) {
      for (const { engine } of members.map(({ vehicle }) => this.layout.vehicles[vehicle])) {
        if (engine !== null)
          setText(this.cabs[engine].gauge, `level ${state.levels[engine]} · ${Number(speed.toPrecision(4))} mm/s`);
      }
    }
    this.map.drawTrains(state.trains);
    state.entries.forEach(addToLog);
  }
}

/** @type {(kind: string, text: string) => void} */
function showStatus(kind, text) {
  byId("state").dataset.value = kind;
  setText(byId("state"), text);
}

/** @type {(text: string) => void} */
function showAlarm(text) {
  byId("alarm").hidden = !text;
  setText(byId("alarm"), text.replace(/`(.*?)`/g, "“$1”"));
}

/** @type {(entry: Entry) => void} */
function addToLog({ time, action, kind }) {
  const log = byId("log");
  const item = element(log, "li", { className: kind });
  element(item, "time", { textContent: time.toFixed(3) });
  element(item, "span", { textContent: action });
  log.prepend(item);
  log.children[LOG_LENGTH]?.remove();
}

/** @type {(milliseconds: number) => Promise<void>} */
const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** A server that answers again may have another layout, so the page then starts afresh. */
async function reconnect() {
  showStatus("disconnected", "disconnected");
  do await sleep(BETWEEN_RETRIES);
  while (!(await call("layout").catch(() => null)));
  location.reload();
}

async function follow() {
  const panel = new Panel(await (await call("layout")).json());
  for (let seen = 0; ;) {
    /** @type {State | null} */
    const state = await call("state", { seen: String(seen) })
      .then((response) => response.json())
      .catch(() => null);
    if (!state) return reconnect();
    seen = state.seen;
    panel.show(state);
    // A hidden tab gets no frames, and so asks for none.
    await Promise.all([sleep(BETWEEN_FRAMES), new Promise(requestAnimationFrame)]);
  }
}

follow();
