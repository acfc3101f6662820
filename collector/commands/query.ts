export async function queryCommand(_args: string[]): Promise<number> {
  throw new Error('the query command is not built yet');
}
