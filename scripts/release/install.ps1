# Installs or upgrades nginxpulse from this folder. It needs no network, and never changes a config, a key or any state.
# Stop the programs first: Windows does not replace one that is running.
param([string]$Destination = "$env:ProgramFiles\nginxpulse")
$ErrorActionPreference = 'Stop'

foreach ($line in Get-Content "$PSScriptRoot\SHA256SUMS") {
  $sum, $file = $line -split '  ', 2
  if ((Get-FileHash -Algorithm SHA256 -LiteralPath "$PSScriptRoot\$file").Hash -ne $sum) {
    throw "$file is damaged: unpack the archive again"
  }
}

New-Item -ItemType Directory -Force $Destination | Out-Null
foreach ($part in 'bin', 'configs', 'docs', 'THIRD-PARTY-LICENSES.txt') {
  Copy-Item -Recurse -Force -LiteralPath "$PSScriptRoot\$part" -Destination $Destination
}
Write-Output "Installed in $Destination. Next: docs\deployment.md"
