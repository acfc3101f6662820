// What a database's record says of a place, in the layouts that databases have.

interface Named {
  iso_code?: unknown;
  names?: Record<string, unknown>;
}

/** GeoLite2 and DB-IP nest names by language. The builds of ip-location-db are flat. */
interface PlaceRecord {
  country?: Named;
  registered_country?: Named;
  subdivisions?: Named[];
  city?: Named;
  country_code?: unknown;
  state1?: unknown;
}

function firstText(...values: unknown[]): string | undefined {
  return values.find((value): value is string => typeof value === 'string' && value !== '');
}

/** The bytes of `,"geo":{...}`, or undefined for a record that names no place. */
export function geoBytes(record: PlaceRecord | null): Uint8Array | undefined {
  if (!record) return undefined;
  const geo = JSON.stringify({
    country: firstText(record.country?.iso_code, record.country_code, record.registered_country?.iso_code),
    region: firstText(record.subdivisions?.[0]?.names?.en, record.state1),
    city: firstText(record.city?.names?.en, record.city),
  });
  return geo === '{}' ? undefined : Buffer.from(`,"geo":${geo}`);
}
