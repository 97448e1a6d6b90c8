// The drawing of the layout and its trains.

/**
 * @typedef {{ group: SVGElement, label: Label, anchor: Anchor }} Device
 * @typedef {{ group: SVGElement, hull: SVGElement[], roof: SVGElement, nose: SVGElement, label: Label,
 *   anchor: Anchor | null }} Figure A vehicle. It has an anchor while it gives its train its name.
 */

const SENSORS = ["position", "optical", "direction"];
const LIVERIES = ["#ff9d57", "#6cb2ff", "#f27fc4", "#d3e05c", "#b79bff", "#4fd8d0"];
/** With fewer pixels than this for a unit, the map shows only the lines and the trains. */
const DETAIL_SCALE = 0.25;
/** Of devices, and of trains. Placing more would be slow, and they would hardly fit. */
const MAX_LABELS = 150;
/** If no more than this many have no room, the map does not count as crowded. */
const FEW_LABELS = 3;
/** Half the width of the track, and of a road with its barriers. */
const TRACK_RADIUS = 13;
const ROAD_RADIUS = 26;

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

/**
 * A symbol beside the track, at a distance to the left of a pose, whose name goes further out.
 * @type {(pose: Pose, left: number, radius: number) => Anchor}
 */
const anchorBeside = (pose, left, radius) => ({
  pose: { ...moved(pose, 0, left), angle: pose.angle + (Math.sign(left) * Math.PI) / 2 },
  radius,
});

class TrackMap {
  /**
   * @param {SVGSVGElement} svg
   * @param {Layout} layout
   * @param {(port: number) => void} toggle
   * @param {(count: number) => void} tellOmitted Gets the number of things in view whose names are not shown.
   */
  constructor(svg, layout, toggle, tellOmitted) {
    this.layout = layout;
    this.tellOmitted = tellOmitted;
    this.geometry = new Geometry(layout.pieces);
    /** @type {Obstacle[]} What names keep clear of. */
    this.obstacles = [];
    this.roads = shape(svg, "g", {});
    this.drawTrack(shape(svg, "g", {}));
    const leaders = shape(svg, "g", {});
    /** @type {(Device | null)[]} The drawing of each port that has one. */
    this.devices = layout.ports.map((port, id) => {
      if (port.engine !== null) return null;
      const isSensor = SENSORS.includes(port.kind);
      const group = shape(svg, "g", { class: `${port.kind} ${isSensor ? "sensor" : "settable"}`, "data-port": id });
      if (!isSensor) group.addEventListener("click", () => toggle(id));
      shape(group, "title", {}).textContent = port.name;
      const anchor = this.drawDevice(group, port);
      return { group, anchor, label: new Label(group, leaders, port.name, "normal") };
    });
    const colours = liveries(layout);
    /** @type {Figure[]} */
    this.figures = layout.vehicles.map(({ name, engine }, id) => {
      const group = shape(svg, "g", { class: engine === null ? "vehicle car" : "vehicle" });
      const label = new Label(group, leaders, name, "bold");
      for (const painted of [group, label.leader]) painted.style.setProperty("--livery", colours[id]);
      const [outline, body, roof, nose] = ["outline", "body", "roof", "nose"].map((part) =>
        shape(group, "path", { class: part }),
      );
      return { group, hull: [outline, body], roof, nose, label, anchor: null };
    });
    this.viewport = new Viewport(svg, this.geometry.bounds(), () => this.nameDevices());
    /** The screen without the names of trains, which take what room is left in each frame. */
    this.occupancy = new Occupancy(this.viewport.size);
    this.omittedDevices = 0;
    this.viewport.fit();
    followGestures(this.viewport);
  }

  isOverview() {
    return this.viewport.scale < DETAIL_SCALE;
  }

  nameDevices() {
    const { svg, scale, size, toScreen } = this.viewport;
    svg.classList.toggle("overview", this.isOverview());
    const drawing = new Occupancy(size);
    for (const { from, to, radius } of this.isOverview() ? [] : this.obstacles)
      drawing.draw({ from: toScreen(from), to: toScreen(to), radius: radius * scale });
    const devices = this.devices.filter((device) => device !== null);
    for (const positions of [POSITIONS, NEAR_POSITIONS]) {
      this.occupancy = drawing.copy();
      this.omittedDevices = this.placeLabels(devices, this.occupancy, () => positions);
      if (this.omittedDevices <= FEW_LABELS) break;
    }
    this.nameTrains();
  }

  nameTrains() {
    const omittedTrains = this.placeLabels(this.figures, this.occupancy.copy(), (label) => label.steadyPositions());
    this.tellOmitted(this.omittedDevices + omittedTrains);
  }

  /**
   * @param {{ label: Label, anchor: Anchor | null }[]} symbols
   * @param {Occupancy} occupancy
   * @param {(label: Label) => Position[]} positionsOf
   * @returns {number} How many are in view without their names.
   */
  placeLabels(symbols, occupancy, positionsOf) {
    let attemptsLeft = this.isOverview() ? 0 : MAX_LABELS;
    let omitted = 0;
    for (const { label, anchor } of symbols) {
      if (!anchor || !this.viewport.shows(anchor.pose)) {
        label.hide();
        continue;
      }
      if (attemptsLeft > 0) label.place(anchor, positionsOf(label), this.viewport, occupancy);
      else label.hide();
      attemptsLeft -= 1;
      if (!label.position) omitted += 1;
    }
    return omitted;
  }

  /** @param {SVGElement} group */
  drawTrack(group) {
    /** @type {(left: number) => string} */
    const beside = (left) =>
      this.geometry
        .everything()
        .map((stretch) => this.geometry.path([stretch], left))
        .join("");
    shape(group, "path", { class: "ballast", d: beside(0) });
    shape(group, "path", { class: "sleepers", d: beside(0) });
    shape(group, "path", { class: "rails", d: beside(5) + beside(-5) });
    for (const poses of this.geometry.everything().map((stretch) => this.geometry.poses(stretch)))
      poses.slice(1).forEach((to, at) => this.obstacles.push({ from: poses[at], to, radius: TRACK_RADIUS }));
    for (const stretch of this.layout.buffers) {
      shape(group, "path", { class: "buffer", d: around(this.geometry.poses(stretch)[0], [-3, -11], [-3, 11]) });
    }
  }

  /**
   * Sensors stand to the left of their piece, and what can be set stands to the right.
   * @param {SVGElement} group
   * @param {Port} port
   * @returns {Anchor}
   */
  drawDevice(group, { kind, stretches }) {
    const [first] = stretches;
    const pose =
      kind === "switch" ? this.geometry.poses(first)[0] : this.geometry.pose(first.piece, (first.from + first.to) / 2);
    /** @type {(name: string, d: string) => SVGElement} */
    const stroke = (name, d) => shape(group, "path", { class: name, d });
    /** @type {(at: Pose, r: number) => SVGElement} */
    const lamp = ({ x, y }, r) => shape(group, "circle", { class: "lamp", cx: x, cy: y, r });
    let anchor;
    if (SENSORS.includes(kind)) {
      if (extent(first)) stroke("zone", this.geometry.path(stretches, 13));
      stroke("post", around(pose, [0, kind === "optical" ? -16 : 10], [0, 22]));
      if (kind !== "direction") lamp(moved(pose, 0, 24), 4.5);
      else
        shape(group, "polygon", {
          class: "lamp",
          points: around(pose, [-5, 19], [7, 24], [-5, 29]).replace(/[ML]/g, " "),
        });
      anchor = anchorBeside(pose, 24, 7);
    } else if (kind === "switch") {
      anchor = this.drawSwitch(group, pose, stretches);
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
      this.obstacles.push({ from: moved(pose, 0, -38), to: moved(pose, 0, 38), radius: ROAD_RADIUS });
      anchor = anchorBeside(pose, -56, 8);
    } else {
      if (kind === "decoupler") stroke("zone", this.geometry.path(stretches));
      stroke("post", around(pose, [0, -10], [0, -26]));
      lamp(moved(pose, 0, -30), kind === "light" ? 8 : 6);
      anchor = anchorBeside(pose, -30, 9);
    }
    this.obstacles.push({ from: pose, to: anchor.pose, radius: anchor.radius });
    return anchor;
  }

  /**
   * @param {SVGElement} group
   * @param {Pose} pose At the node, along the stem.
   * @param {Stretch[]} lanes
   * @returns {Anchor}
   */
  drawSwitch(group, pose, [stem, straight, turning]) {
    const [start, ...branches] = [stem, straight, turning].map((lane) =>
      this.geometry.start(lane, lane === stem ? 18 : 90),
    );
    const [straightSide, turningSide] = branches.map(([first]) => {
      const tip = this.geometry.pose(first.piece, first.to);
      return (pose.x - tip.x) * Math.sin(pose.angle) + (pose.y - tip.y) * Math.cos(pose.angle);
    });
    const away = turningSide > straightSide ? -1 : 1;
    const dial = moved(pose, 0, 28 * away);
    shape(group, "circle", { class: "lamp", cx: dial.x, cy: dial.y, r: 10 });
    ["straight", "turning"].forEach((name, at) => {
      shape(group, "path", { class: `route ${name}`, d: this.geometry.path(start) + this.geometry.path(branches[at]) });
      shape(group, "path", { class: `lever ${name}`, d: around(dial, [5, 0], [0, 0], at ? [-3, -4 * away] : [-5, 0]) });
    });
    return anchorBeside(pose, 28 * away, 11);
  }

  /** @param {Train[]} trains */
  drawTrains(trains) {
    for (const { vehicle: namesake, members, stretches, wrecked } of trains) {
      // From the front to the rear, as the members are.
      const course = stretches.map(({ piece, from, to }) => ({ piece, from: to, to: from }));
      let front = 0;
      for (const { vehicle, turned } of members) {
        const [{ length, engine }, figure] = [this.layout.vehicles[vehicle], this.figures[vehicle]];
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
        figure.anchor = vehicle === namesake ? anchorBeside(poseAt(0.5), -4, TRACK_RADIUS - 4) : null;
        figure.group.classList.toggle("wrecked", wrecked);
        front += length;
      }
    }
    this.nameTrains();
  }
}
