// Shows the messages of channels/push/channel.py. It keeps no copy of any page, because a copy could be out of date.
"use strict";

const LATE_AFTER = 10 * 60e3;
const RENEW_AFTER = [0, 2e3, 10e3, 30e3];
const address = (path) => new URL(path, self.registration.scope).href;

async function show(message) {
  // A push service can hold a message for days, and need not keep the order.
  const supersedes = ({ tag, data }) =>
    tag !== message.id && data.sent > message.sent && data.hazards.some((each) => message.hazards.includes(each));
  const overtaken = (await self.registration.getNotifications()).some(supersedes);
  const late = overtaken || Date.now() - message.at > LATE_AFTER;
  await self.registration.showNotification((late ? message.late_mark : "") + message.title, {
    body: message.body,
    lang: message.lang,
    tag: message.id, // A message that is sent twice replaces itself.
    timestamp: message.at,
    requireInteraction: message.stays && !late,
    icon: address("icon-192.png"),
    data: { url: address(message.page), sent: message.sent, hazards: message.hazards },
  });
}

async function renewed({ oldSubscription: old, newSubscription }) {
  const subscription = newSubscription ?? (await self.registration.pushManager.subscribe(old.options));
  const post = { method: "POST", headers: { "Content-Type": "application/json" } };
  return (await fetch(address("api/v1/push/renew"), { ...post, body: JSON.stringify({ old, subscription }) })).ok;
}

// If the places cannot be moved to the new endpoint, the reader must not go on trusting a silent phone.
async function renew(event) {
  for (const delay of event.oldSubscription ? RENEW_AFTER : []) {
    await new Promise((resolve) => setTimeout(resolve, delay));
    if (await renewed(event).catch(() => false)) return;
  }
  await self.registration.showNotification("警報の通知が止まりました / Notifications have stopped", {
    body: "ページを開いて、もう一度設定してください。 Open the page, and turn them on again.",
    tag: "stopped",
    icon: address("icon-192.png"),
    data: { url: address(".") },
  });
}

self.addEventListener("install", () => self.skipWaiting());
self.addEventListener("push", (event) => event.waitUntil(show(event.data.json())));
self.addEventListener("pushsubscriptionchange", (event) => event.waitUntil(renew(event)));
self.addEventListener("notificationclick", (event) => {
  event.notification.close();
  event.waitUntil(self.clients.openWindow(event.notification.data.url));
});
