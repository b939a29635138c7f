// The load and fault run of docs/development/soak.md: dotnet run --project tests/WflGym.LoadRun -- [SECONDS]
using System.Diagnostics;
using System.Globalization;
using WflGym;
using WflGym.LoadRun;
using WflGym.Protocol;

const int Processes = 8;
const int SessionsEach = 25;
const double KillPeriod = 20;
const double CutPeriod = 7;
const double AllowedGrowth = 1.1;

if (args is ["worker", var workerEndpoint, var sessions])
{
    await CheckingWorker.RunAsync(workerEndpoint, int.Parse(sessions, CultureInfo.InvariantCulture));
    return 0;
}

int seconds = 600;
if (args.Length > 0 && !(int.TryParse(args[0], CultureInfo.InvariantCulture, out seconds) && seconds >= 60))
{
    Console.Error.WriteLine($"Expected a duration of at least 60 seconds, but got '{args[0]}'. Try 600.");
    return 2;
}

// A short expiry lets the killed clients' sessions go within the run.
using var server = new CliProcess(["serve", "--listen", "127.0.0.1:0", "--session-expiry", "30"]);
string endpoint = await server.WaitForLineAsync("listening on ");
using var serverProcess = Process.GetProcessById(server.Id);
using var proxy = new CuttingProxy(endpoint);
using var vandal = new MalformedTraffic(endpoint);
using var workers = new WorkerPool(proxy.Endpoint, Processes, SessionsEach);
var random = new NumpyRandom(0);
var clock = Stopwatch.StartNew();
var memory = new List<double>();
int cuts = 0;
using var ticks = new PeriodicTimer(TimeSpan.FromSeconds(1));
while (await ticks.WaitForNextTickAsync() && clock.Elapsed.TotalSeconds < seconds && !serverProcess.HasExited)
{
    await vandal.SendAsync(random, count: 20);
    if (clock.Elapsed.TotalSeconds > (workers.Kills + 1) * KillPeriod)
    {
        workers.KillAndReplace(random.NextInt(Processes));
    }

    if (clock.Elapsed.TotalSeconds > (cuts + 1) * CutPeriod)
    {
        // Holding replies back first means that each cut loses some whose steps were applied.
        proxy.DropReplies();
        await Task.Delay(150);
        proxy.Cut();
        cuts++;
    }

    serverProcess.Refresh();
    memory.Add(serverProcess.WorkingSet64 / 1e6);
}

double[] fifths = [.. memory.Chunk((memory.Count + 4) / 5).Select(part => part.Average())];
bool stayedUp = !serverProcess.HasExited;
int failures = workers.CountFailures();
string megabytes = string.Join(", ", fifths.Select(fifth => Invariant($"{fifth:0}")));
FormattableString summary = $"""
    {Processes * SessionsEach} sessions for {clock.Elapsed.TotalSeconds:0} s
    steps checked: {workers.StepsFromDotnet} from C#, {workers.StepsFromPython} from Python
    faults: {workers.Kills} killed clients, {cuts} cuts of every connection, {vandal.Sent} malformed messages
    clients that saw a lost or doubled step, or any error: {failures}
    malformed messages that got INTERNAL, UNKNOWN or no answer: {vandal.Mishandled}
    server: {(stayedUp ? "stayed up" : "DIED")}; resident MB by fifths of the run: {megabytes}
    """;
Console.WriteLine(Invariant(summary));

bool worked = workers.StepsFromDotnet > 0 && workers.StepsFromPython > 0;
bool wasFlawless = failures + vandal.Mishandled == 0;
bool memoryHeld = fifths[^1] <= AllowedGrowth * fifths[1];
return stayedUp && worked && wasFlawless && memoryHeld ? 0 : 1;
