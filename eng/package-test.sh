#!/usr/bin/env bash
# Packs the built solution, installs the tool, the libraries and the wheel outside the checkout, and runs the main job
# of each.
set -euxo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

dotnet pack "$root/WflGym.sln" --configuration Release --no-build --output feed -nodeReuse:false
dotnet tool install WflGym.Cli --tool-path tool --source feed
[[ -z $(find tool -iname '*torch*') ]]
(($(du --summarize --block-size=1M tool | cut -f1) < 40))

tool/wflgym train Pendulum-v0 --episodes 3 --out run
[[ -s run/report.html ]]
if HOME=$work XDG_DATA_HOME=$work tool/wflgym train Pendulum-v0 --backend torch --out torch-run 2>refusal; then
  exit 1
fi
grep 'dotnet build src/WflGym.Agents.Torch' refusal

# One app on every library package: the hosting example's environment, the built-in ones, a client and the agent.
mkdir app
cp "$root"/examples/csharp/CustomEnvironment/Slider.cs "$root"/examples/csharp/Pairing/Program.cs app
cat >app/Host.cs <<'CSHARP'
using WflGym;
using WflGym.Environments;
using WflGym.Server;

static class Host
{
    public static Task<WflGymServer> StartAsync()
    {
        var environments = new EnvironmentCatalog([CustomEnvironment.Slider.Factory, .. BuiltInEnvironments.All]);
        var listen = new ListenOptions { Endpoint = "127.0.0.1:0" };
        return WflGymServer.StartAsync(new ServiceOptions { Environments = environments }, listen);
    }
}
CSHARP
own_server='await using var host = await Host.StartAsync(); using var server = new WflGymClient(host.Endpoint);'
sed -i "s/^using var server = .*/$own_server/" app/Program.cs
cat >app/app.csproj <<'XML'
<Project Sdk="Microsoft.NET.Sdk">
  <PropertyGroup>
    <OutputType>Exe</OutputType>
    <TargetFramework>net10.0</TargetFramework>
    <ImplicitUsings>enable</ImplicitUsings>
    <Nullable>enable</Nullable>
    <NuGetAudit>false</NuGetAudit>
  </PropertyGroup>
  <ItemGroup>
    <PackageReference Include="WflGym.Agents;WflGym.Client;WflGym.Environments;WflGym.Server"
                      Version="$(WflGymVersion)" />
  </ItemGroup>
</Project>
XML

# A private package folder keeps these builds out of the user's cache, which serves as the feed for everything else.
cache=$(dotnet nuget locals global-packages --list | sed 's/^global-packages: //')
dotnet build app --output app/out --packages packages --source "$work/feed" --source "$cache" -nodeReuse:false \
  -p:WflGymVersion="$(tool/wflgym --version)"
app/out/app unused Pendulum-v1 | grep 'episode 10: 200 steps'

# The wheel, where no .NET can be found: the path has none, and the tool would look next where DOTNET_ROOT points.
python=${PYTHON:-/usr/bin/python3}
rid=linux-$(uname -m | sed 's/x86_64/x64/; s/aarch64/arm64/')

# Compiling ahead of time takes minutes of processor time, so the release workflow tries that build.
WFLGYM_DIST=$work/dist "$root/eng/pack.sh" "$rid" -p:PublishReadyToRun=false
wheel=$(echo dist/*.whl)
(($(stat --format %s "$wheel") < 100 * 1000 * 1000))
"$python" -m venv --system-site-packages --without-pip venv
venv/bin/python -m pip install --quiet --no-index --no-deps --no-compile "$wheel"
"$root/eng/python-env.sh" >"$(echo venv/lib/python*/site-packages)/gymnasium.pth"
mkdir no-dotnet
alone=(env --ignore-environment "HOME=$work" "PATH=$work/no-dotnet" "DOTNET_ROOT=$work/no-dotnet")
"${alone[@]}" venv/bin/wflgym train gym:CartPole-v1 --episodes 3 --out wheel-run
[[ -s wheel-run/report.html ]]
"${alone[@]}" venv/bin/python - <<'PYTHON'
import wflgym

with wflgym.local_server() as server, wflgym.make("Pendulum-v1", endpoint=server.endpoint) as env:
    (episode,) = wflgym.Agent(env.observation_space, env.action_space, server.endpoint).train(env, 1)
assert episode.steps == 200
PYTHON
