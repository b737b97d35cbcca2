/** The arguments of `mpirun` for processes on this machine, over shared memory or TCP on loopback. */
export function mpirunArguments(processes, { tcp = false } = {}) {
  const loopback = process.platform === 'darwin' ? 'lo0' : 'lo';
  const settings = {
    pml: 'ob1',
    btl: tcp ? 'self,tcp' : 'self,vader',
    btl_tcp_if_include: loopback,
    oob_tcp_if_include: loopback,
    // Containers forbid one process to read another's memory.
    btl_vader_single_copy_mechanism: 'none',
    // A process that spins while it waits may hold the core that the awaited one needs.
    mpi_yield_when_idle: '1',
    // Else a failed job takes two seconds to end.
    odls_base_sigkill_timeout: '0',
  };
  return [
    ...['--allow-run-as-root', '--oversubscribe', '--bind-to', 'none', '-n', String(processes)],
    ...Object.entries(settings).flatMap((setting) => ['--mca', ...setting]),
  ];
}
