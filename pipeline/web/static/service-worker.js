// Shows the messages of channels/push/channel.py. It keeps no copy of any page, because a copy could be out of date.
"use strict";

const LATE_AFTER = 10 * 60e3;
const address = (path) => new URL(path, self.registration.scope).href;

async function show(message) {
  // A push service can hold a message for days, and need not keep the order.
  const overtaken = (await self.registration.getNotifications()).some((each) => each.data?.at > message.at);
  const late = overtaken || Date.now() - message.at > LATE_AFTER;
  await self.registration.showNotification((late ? message.late_mark : "") + message.title, {
    body: message.body,
    lang: message.lang,
    tag: message.id, // A message that is sent twice replaces itself.
    timestamp: message.at,
    requireInteraction: message.stays && !late,
    icon: address("icon-192.png"),
    data: { url: address(message.page), at: message.at },
  });
}

async function renew({ oldSubscription: old, newSubscription }) {
  if (!old) return; // The place's page will then show that its notifications are off.
  const subscription = newSubscription ?? (await self.registration.pushManager.subscribe(old.options));
  const body = JSON.stringify({ old, subscription });
  await fetch(address("api/v1/push/renew"), { method: "POST", headers: { "Content-Type": "application/json" }, body });
}

self.addEventListener("install", () => self.skipWaiting());
self.addEventListener("push", (event) => event.waitUntil(show(event.data.json())));
self.addEventListener("pushsubscriptionchange", (event) => event.waitUntil(renew(event)));
self.addEventListener("notificationclick", (event) => {
  event.notification.close();
  event.waitUntil(self.clients.openWindow(event.notification.data.url));
});
