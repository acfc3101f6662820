// Reads the query string of the routes that search the store.
import { suggest } from '../../../shared/config/nearest.ts';
import { ConfigError } from '../../../shared/errors.ts';
import { parseBoolean } from '../../../shared/flags.ts';
import { listSites, type Site, type Sites } from '../../config/sites.ts';
import { HttpError, type Request } from '../../http/route.ts';
import { withSiteIds } from '../select/condition.ts';
import type { MaskedAddresses } from '../select/masked-addresses.ts';
import { Selection, type SelectionOptions } from '../select/selection.ts';

/** Each condition is one more test of every record. */
const MAX_CONDITIONS = 20;

export class Parameters {
  /** A misspelt filter would silently select too much, so an unknown name is refused. */
  constructor(
    private readonly request: Request,
    private readonly sites: Sites,
    private readonly masked: MaskedAddresses,
    names: string[],
  ) {
    for (const name of request.query.keys()) {
      if (names.includes(name)) continue;
      throw new ConfigError(
        `there is no parameter ${JSON.stringify(name)}${suggest(name, names) || '.'} This route takes ${names.join(', ')}`,
      );
    }
  }

  text(name: string): string | undefined {
    return this.request.query.get(name) || undefined;
  }

  isOn(name: string, fallback = false): boolean {
    const on = this.request.query.has(name) ? parseBoolean(this.text(name) ?? 'true') : fallback;
    if (on === undefined) throw new ConfigError(`${name} must be true or false`);
    return on;
  }

  limit(fallback: number, max: number): number {
    const limit = Number(this.text('limit') ?? fallback);
    if (Number.isInteger(limit) && limit >= 1 && limit <= max) return limit;
    throw new ConfigError(`limit must be a whole number from 1 to ${max}`);
  }

  site(): Site | undefined {
    const name = this.text('site');
    if (name === undefined) return undefined;
    const site = this.sites.find(name);
    if (site && this.request.grant.allows(site.id)) return site;
    const allowed = this.sites.all.filter(({ id }) => this.request.grant.allows(id));
    throw new HttpError(
      site ? 403 : 400,
      `there is no site ${JSON.stringify(name)} that this key may read. It may read: ${listSites(allowed)}`,
    );
  }

  selection(fixed: Pick<SelectionOptions, 'rejects' | 'endsNow'> = {}): Selection {
    const rejects = this.isOn('rejects');
    const site = this.site();
    const where = withSiteIds(this.request.query.getAll('where'), (name) => this.sites.find(name)?.id);
    if (where.length > MAX_CONDITIONS) throw new ConfigError(`give at most ${MAX_CONDITIONS} conditions`);
    return new Selection(
      {
        rejects,
        where,
        since: this.text('since'),
        until: this.text('until'),
        grep: this.text('grep'),
        masked: this.masked,
        ...fixed,
      },
      (id) => (site ? id === site.id : this.request.grant.allows(id)),
    );
  }
}
