// The drawing of the layout and its trains. It is served as one module with page.js.

/**
 * @typedef {[number, number]} Point
 * @typedef {{ from: Point, to: Point, length: number, bend: number }} Piece
 * @typedef {{ piece: number, from: number, to: number }} Stretch By offsets; backward if `from` is the greater.
 * @typedef {{ name: string, kind: string, stretches: Stretch[], engine: number | null }} Port
 * @typedef {{ name: string, length: number, engine: number | null }} Vehicle
 * @typedef {{ name: string, pieces: Piece[], buffers: Stretch[], ports: Port[], vehicles: Vehicle[] }} Layout
 * @typedef {{ vehicle: number, turned: boolean }} Member
 * @typedef {{ vehicle: number, speed: number, wrecked: boolean, members: Member[], stretches: Stretch[] }} Train
 * @typedef {{ time: number, action: string, kind: string }} Entry
 * @typedef {{ time: number, state: string, speed: string, lag: number, ending: string | null, values: string[],
 *   levels: number[], trains: Train[], entries: Entry[], seen: number }} State
 * @typedef {{ x: number, y: number, angle: number }} Pose In the units of the map, with y downwards.
 * @typedef {{ group: SVGElement, hull: SVGElement[], roof: SVGElement, nose: SVGElement, label: SVGElement }} Figure
 */

const SENSORS = ["position", "optical", "direction"];
const LIVERIES = ["#ff9d57", "#6cb2ff", "#f27fc4", "#d3e05c", "#b79bff", "#4fd8d0"];
/** A small layout is this many units across. */
const SPAN = 900;
const MARGIN = 70;
/** With fewer pixels than this for a unit, the map shows only the lines and the trains. */
const DETAIL_SCALE = 0.25;
/** The angle between two corners of the line that stands for an arc. */
const ARC_STEP = Math.PI / 45;

/**
 * @param {Element} parent
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @returns {SVGElement}
 */
function shape(parent, tag, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  return parent.appendChild(element);
}

/** @type {(pose: Pose, ahead: number, left: number) => Pose} */
const moved = ({ x, y, angle }, ahead, left) => ({
  x: x + ahead * Math.cos(angle) - left * Math.sin(angle),
  y: y - ahead * Math.sin(angle) - left * Math.cos(angle),
  angle,
});

/** @type {(pose: Pose) => Pose} */
const turnedRound = (pose) => ({ ...pose, angle: pose.angle + Math.PI });

/** @type {(poses: Pose[]) => string} */
const line = (poses) => poses.map(({ x, y }, at) => `${at ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`).join("");

/**
 * A line through places given as distances ahead of a pose and to its left.
 * @type {(pose: Pose, ...places: Point[]) => string}
 */
const around = (pose, ...places) => line(places.map(([ahead, left]) => moved(pose, ahead, left)));

/** @type {(stretch: Stretch) => number} */
const extent = ({ from, to }) => Math.abs(to - from);

/**
 * The part of consecutive stretches between two distances from their start.
 * @type {(stretches: Stretch[], near: number, far: number) => Stretch[]}
 */
function slice(stretches, near, far) {
  let passed = 0;
  return stretches.flatMap((stretch) => {
    const [start, end] = [Math.max(near - passed, 0), Math.min(far - passed, extent(stretch))];
    const sign = Math.sign(stretch.to - stretch.from);
    passed += extent(stretch);
    return start < end
      ? [{ piece: stretch.piece, from: stretch.from + sign * start, to: stretch.from + sign * end }]
      : [];
  });
}

/**
 * The colour of each vehicle: a car has that of the engine that it started with.
 * @type {(layout: Layout) => string[]}
 */
function liveries({ vehicles }) {
  let [owner, colour] = ["", ""];
  return vehicles.map(({ name, engine }) => {
    if (engine !== null) [owner, colour] = [name, LIVERIES[engine % LIVERIES.length]];
    return name === owner || name.startsWith(`${owner}.`) ? colour : "#aab6c6";
  });
}

class Geometry {
  /** @param {Piece[]} pieces */
  constructor(pieces) {
    this.pieces = pieces;
    this.scale = 1;
    this.origin = pieces[0].from;
    const { width, height } = this.bounds();
    const lengths = pieces.map((_, piece) => this.drawnLength(piece)).sort((a, b) => a - b);
    // In a large layout, the usual piece must still be longer than the track is wide.
    this.scale = Math.max(SPAN / Math.max(width, height), 60 / lengths[lengths.length >> 1]);
  }

  /**
   * A piece from a node to itself is a circle.
   * @param {number} piece
   * @returns {{ start: Pose, turn: number, length: number }}
   */
  arc(piece) {
    const { from, to, bend, length } = this.pieces[piece];
    const [dx, dy] = [to[0] - from[0], to[1] - from[1]];
    const chord = Math.hypot(dx, dy);
    const turn = ((chord ? Math.max(-350, Math.min(bend, 350)) : bend < 0 ? -360 : 360) * Math.PI) / 180;
    const [x, y] = [(from[0] - this.origin[0]) * this.scale, (this.origin[1] - from[1]) * this.scale];
    const drawn = !chord ? length : turn ? (chord * turn) / (2 * Math.sin(turn / 2)) : chord;
    return { start: { x, y, angle: chord ? Math.atan2(dy, dx) - turn / 2 : 0 }, turn, length: drawn * this.scale };
  }

  /** @type {(piece: number) => number} */
  drawnLength = (piece) => this.arc(piece).length;

  /** @type {(piece: number, offset: number) => Pose} */
  pose(piece, offset) {
    const [{ start, turn, length }, share] = [this.arc(piece), offset / this.pieces[piece].length];
    if (!turn) return moved(start, share * length, 0);
    const [radius, angle] = [length / turn, turn * share];
    return { ...moved(start, radius * Math.sin(angle), radius * (1 - Math.cos(angle))), angle: start.angle + angle };
  }

  /** @type {(stretch: Stretch) => Pose[]} */
  poses(stretch) {
    const { piece, from, to } = stretch;
    const turn = (Math.abs(this.arc(piece).turn) * extent(stretch)) / this.pieces[piece].length;
    const steps = Math.max(1, Math.ceil(turn / ARC_STEP));
    const poses = Array.from({ length: steps + 1 }, (_, at) => this.pose(piece, from + ((to - from) * at) / steps));
    return from > to ? poses.map(turnedRound) : poses;
  }

  /** @type {(stretches: Stretch[], left?: number) => string} */
  path(stretches, left = 0) {
    return line(stretches.flatMap((stretch) => this.poses(stretch)).map((pose) => moved(pose, 0, left)));
  }

  /**
   * The start of a stretch, up to a length in the units of the map.
   * @type {(stretch: Stretch, units: number) => Stretch[]}
   */
  start(stretch, units) {
    return slice([stretch], 0, (units * this.pieces[stretch.piece].length) / this.drawnLength(stretch.piece));
  }

  /** @returns {Stretch[]} */
  everything() {
    return this.pieces.map(({ length }, piece) => ({ piece, from: 0, to: length }));
  }

  /** @returns {{ x: number, y: number, width: number, height: number }} */
  bounds() {
    const poses = this.everything().flatMap((stretch) => this.poses(stretch));
    /** @type {(axis: "x" | "y", pick: (a: number, b: number) => number) => number} */
    const edge = (axis, pick) => poses.reduce((best, pose) => pick(best, pose[axis]), poses[0][axis]);
    const [x, y] = [edge("x", Math.min), edge("y", Math.min)];
    return { x, y, width: edge("x", Math.max) - x, height: edge("y", Math.max) - y };
  }
}

class TrackMap {
  /**
   * @param {SVGSVGElement} svg
   * @param {Layout} layout
   * @param {(port: number) => void} toggle
   */
  constructor(svg, layout, toggle) {
    this.layout = layout;
    this.geometry = new Geometry(layout.pieces);
    this.roads = shape(svg, "g", {});
    this.drawTrack(shape(svg, "g", {}));
    /** The drawing of each port that has one. */
    this.devices = layout.ports.map((port, id) => {
      if (port.engine !== null) return null;
      const isSensor = SENSORS.includes(port.kind);
      const group = shape(svg, "g", { class: `${port.kind} ${isSensor ? "sensor" : "settable"}`, "data-port": id });
      if (!isSensor) group.addEventListener("click", () => toggle(id));
      this.drawDevice(group, port);
      return group;
    });
    const colours = liveries(layout);
    /** @type {Figure[]} */
    this.figures = layout.vehicles.map(({ engine }, id) => {
      const group = shape(svg, "g", { class: engine === null ? "vehicle car" : "vehicle" });
      group.style.setProperty("--livery", colours[id]);
      const [outline, body, roof, nose] = ["outline", "body", "roof", "nose"].map((name) =>
        shape(group, "path", { class: name }),
      );
      return { group, hull: [outline, body], roof, nose, label: shape(group, "text", {}) };
    });
    panAndZoom(svg, this.geometry.bounds());
  }

  /** @param {SVGElement} group */
  drawTrack(group) {
    /** @type {(left: number) => string} */
    const beside = (left) =>
      this.geometry
        .everything()
        .map((own) => this.geometry.path([own], left))
        .join("");
    shape(group, "path", { class: "ballast", d: beside(0) });
    shape(group, "path", { class: "sleepers", d: beside(0) });
    shape(group, "path", { class: "rails", d: beside(5) + beside(-5) });
    for (const stretch of this.layout.buffers) {
      shape(group, "path", { class: "buffer", d: around(this.geometry.poses(stretch)[0], [-3, -11], [-3, 11]) });
    }
  }

  /**
   * Sensors stand to the left of their piece, and what can be set stands to the right.
   * @param {SVGElement} group
   * @param {Port} port
   */
  drawDevice(group, { name, kind, stretches }) {
    const [first] = stretches;
    const pose =
      kind === "switch" ? this.geometry.poses(first)[0] : this.geometry.pose(first.piece, (first.from + first.to) / 2);
    /** @type {(name: string, d: string) => SVGElement} */
    const stroke = (name, d) => shape(group, "path", { class: name, d });
    /** @type {(at: Pose, r: number) => SVGElement} */
    const lamp = ({ x, y }, r) => shape(group, "circle", { class: "lamp", cx: x, cy: y, r });
    let reach = -44;
    if (SENSORS.includes(kind)) {
      if (extent(first)) stroke("zone", this.geometry.path(stretches, 13));
      stroke("post", around(pose, [0, kind === "optical" ? -16 : 10], [0, 22]));
      if (kind !== "direction") lamp(moved(pose, 0, 24), 4.5);
      else
        shape(group, "polygon", {
          class: "lamp",
          points: around(pose, [-5, 19], [7, 24], [-5, 29]).replace(/[ML]/g, " "),
        });
      reach = 33;
    } else if (kind === "switch") {
      reach = this.drawSwitch(group, pose, stretches);
    } else if (kind === "gate") {
      for (const name of ["road", "road-line"])
        shape(this.roads, "path", { class: name, d: around(pose, [0, -62], [0, 62]) });
      for (const side of [-1, 1]) {
        for (const name of ["arm", "stripes"]) {
          stroke(`${name} closed`, around(pose, [24 * side, 24 * side], [-18 * side, 24 * side]));
          stroke(`${name} open`, around(pose, [24 * side, 24 * side], [24 * side, 60 * side]));
        }
        lamp(moved(pose, 24 * side, 24 * side), 5);
      }
      reach = -66;
    } else {
      if (kind === "decoupler") stroke("zone", this.geometry.path(stretches));
      stroke("post", around(pose, [0, -10], [0, -26]));
      lamp(moved(pose, 0, -30), kind === "light" ? 8 : 6);
    }
    label(shape(group, "text", {}), name, pose, reach);
  }

  /**
   * @param {SVGElement} group
   * @param {Pose} pose At the node, along the stem.
   * @param {Stretch[]} lanes
   * @returns {number} Where the name goes.
   */
  drawSwitch(group, pose, [stem, straight, turning]) {
    const [start, ...branches] = [stem, straight, turning].map((lane) =>
      this.geometry.start(lane, lane === stem ? 18 : 90),
    );
    const [straightSide, turningSide] = branches.map(([own]) => {
      const tip = this.geometry.pose(own.piece, own.to);
      return (pose.x - tip.x) * Math.sin(pose.angle) + (pose.y - tip.y) * Math.cos(pose.angle);
    });
    const away = turningSide > straightSide ? -1 : 1;
    const dial = moved(pose, 0, 28 * away);
    shape(group, "circle", { class: "lamp", cx: dial.x, cy: dial.y, r: 10 });
    ["straight", "turning"].forEach((name, at) => {
      shape(group, "path", { class: `route ${name}`, d: this.geometry.path(start) + this.geometry.path(branches[at]) });
      shape(group, "path", { class: `lever ${name}`, d: around(dial, [5, 0], [0, 0], at ? [-3, -4 * away] : [-5, 0]) });
    });
    return 42 * away;
  }

  /** @param {Train[]} trains */
  drawTrains(trains) {
    for (const { vehicle: namesake, members, stretches, wrecked } of trains) {
      // From the front to the rear, as the members are.
      const course = stretches.map(({ piece, from, to }) => ({ piece, from: to, to: from }));
      let front = 0;
      for (const { vehicle, turned } of members) {
        const [{ name, length, engine }, figure] = [this.layout.vehicles[vehicle], this.figures[vehicle]];
        /** @type {(near: number, far: number) => Stretch[]} Shares of the length, from the nose. */
        const part = (near, far) =>
          slice(course, front + length * (turned ? 1 - far : near), front + length * (turned ? 1 - near : far));
        /** @type {(share: number) => Pose} Towards the rear of the train. */
        const poseAt = (share) => this.geometry.poses(part(share, share + 0.01)[0] ?? course[0])[0];
        figure.hull[0].setAttribute("d", this.geometry.path(part(0, 1)));
        figure.hull[1].setAttribute("d", this.geometry.path(part(0.025, 0.975)));
        figure.roof.setAttribute("d", this.geometry.path(engine === null ? part(0.12, 0.9) : part(0.35, 0.88)));
        if (engine !== null) {
          figure.nose.setAttribute(
            "d",
            around(turned ? poseAt(0.16) : turnedRound(poseAt(0.16)), [-3, -5], [2, 0], [-3, 5]),
          );
        }
        label(figure.label, vehicle === namesake ? name : "", poseAt(0.5), -14);
        figure.group.classList.toggle("wrecked", wrecked);
        front += length;
      }
    }
  }
}

/**
 * Puts text beside the track, starting at a distance to the left of a pose.
 * @type {(text: SVGElement, name: string, pose: Pose, left: number) => void}
 */
function label(text, name, pose, left) {
  const room = 8 * Math.abs(Math.cos(pose.angle)) + (4 * name.length + 2) * Math.abs(Math.sin(pose.angle));
  const { x, y } = moved(pose, 0, left + Math.sign(left) * room);
  text.setAttribute("x", x.toFixed(1));
  text.setAttribute("y", y.toFixed(1));
  if (text.textContent !== name) text.textContent = name;
}

/** @type {(svg: SVGSVGElement, bounds: { x: number, y: number, width: number, height: number }) => void} */
function panAndZoom(svg, bounds) {
  const margin = (MARGIN * Math.max(bounds.width, bounds.height)) / SPAN;
  const whole = [bounds.x - margin, bounds.y - margin, bounds.width + 2 * margin, bounds.height + 2 * margin];
  let box = whole;
  /** @type {(next: number[]) => void} */
  const show = (next) => {
    svg.setAttribute("viewBox", (box = next).join(" "));
    svg.classList.toggle("overview", (svg.getScreenCTM()?.a ?? 1) < DETAIL_SCALE);
  };
  /** @type {(x: number, y: number) => DOMPoint} */
  const inMap = (x, y) => new DOMPoint(x, y).matrixTransform(svg.getScreenCTM()?.inverse());
  show(whole);
  svg.addEventListener("dblclick", (event) => event.target === svg && show(whole));
  svg.addEventListener("pointermove", ({ buttons, clientX, clientY, movementX, movementY }) => {
    if (buttons !== 1) return;
    const [from, to] = [inMap(clientX - movementX, clientY - movementY), inMap(clientX, clientY)];
    show([box[0] + from.x - to.x, box[1] + from.y - to.y, box[2], box[3]]);
  });
  svg.addEventListener("wheel", (event) => {
    event.preventDefault();
    const [{ x, y }, factor] = [inMap(event.clientX, event.clientY), 1.15 ** Math.sign(event.deltaY)];
    show([x + (box[0] - x) * factor, y + (box[1] - y) * factor, box[2] * factor, box[3] * factor]);
  });
}
