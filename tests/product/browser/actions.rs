//! Gestures as input sources of WebDriver, for [`Browser::perform`](super::Browser::perform).

use serde_json::{Value, json};

/// From the top left corner of the viewport, in CSS pixels.
pub type Position = [i64; 2];

pub const ARROW_RIGHT: char = '\u{e014}';
/// Of one stroke, so that a page sees the pointer on its way.
const MOVES: i64 = 4;

/// Presses at `from`, moves to `to` and lets go.
fn stroke(id: &str, pointer_type: &str, from: Position, to: Position) -> Value {
    let move_to = |step: i64| {
        let [x, y] = [0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * step / MOVES);
        json!({ "type": "pointerMove", "x": x, "y": y, "duration": 0 })
    };
    let mut actions = vec![move_to(0), json!({ "type": "pointerDown", "button": 0 })];
    actions.extend((1..=MOVES).map(move_to));
    actions.push(json!({ "type": "pointerUp", "button": 0 }));
    json!({ "type": "pointer", "id": id, "parameters": { "pointerType": pointer_type }, "actions": actions })
}

/// With the mouse.
pub fn drag(from: Position, to: Position) -> Value {
    stroke("mouse", "mouse", from, to)
}

/// Two fingers side by side, whose distance goes from one number of pixels to the other.
pub fn pinch([x, y]: Position, from: i64, to: i64) -> [Value; 2] {
    [("left finger", -1), ("right finger", 1)].map(|(id, side)| {
        stroke(
            id,
            "touch",
            [x + side * from / 2, y],
            [x + side * to / 2, y],
        )
    })
}

/// Turns the wheel, downwards if `pixels` is positive.
pub fn wheel([x, y]: Position, pixels: i64) -> Value {
    let scroll = json!({ "type": "scroll", "x": x, "y": y, "deltaX": 0, "deltaY": pixels });
    json!({ "type": "wheel", "id": "wheel", "actions": [scroll] })
}

/// Presses one key after the other, with no pause.
pub fn keys(keys: &[char]) -> Value {
    let press = |key: &char| ["keyDown", "keyUp"].map(|kind| json!({ "type": kind, "value": key }));
    json!({ "type": "key", "id": "keyboard", "actions": Vec::from_iter(keys.iter().flat_map(press)) })
}

/// Holds Ctrl during the one action of `source`.
pub fn with_control(mut source: Value) -> [Value; 2] {
    const CONTROL: char = '\u{e009}';
    source["actions"]
        .as_array_mut()
        .unwrap()
        .insert(0, json!({ "type": "pause" }));
    [
        json!({ "type": "key", "id": "keyboard", "actions": [{ "type": "keyDown", "value": CONTROL }] }),
        source,
    ]
}
