// The body of the Node-RED function: the four-sensor rule, by order of arrival, kept in memory.
const state = context.get("state") ?? { sensors: {}, wasIn: false };
const is = state.sensors, both = (room) => is[`home/${room}-rfid`] && is[`home/${room}-light`];
const before = both("corridor");
is[msg.topic] = msg.topic.endsWith("light") ? msg.payload.lux > 200 : msg.payload === "on";
state.wasIn ||= both("office");
const left = both("corridor") && !before && state.wasIn && !both("office");
if (left) state.wasIn = false;
context.set("state", state);
return left ? { payload: { rule: "lock-office", command: "lock" } } : null;
