using System.Diagnostics;
using WflGym.Protocol;

namespace WflGym.LoadRun;

/// <summary>
/// Client processes, half C# and half Python.
/// Each prints a line for every step that it has checked, and never ends by itself.
/// </summary>
internal sealed class WorkerPool : IDisposable
{
    private readonly string[] _arguments;
    private readonly string _pythonPath;
    private readonly Process[] _workers;
    private readonly long[] _steps = new long[2];
    private int _diedAlone;

    public WorkerPool(string endpoint, int processes, int sessionsEach)
    {
        using var setUp = Process.Start(
            new ProcessStartInfo(Repository.PathOf("eng/python-env.sh")) { RedirectStandardOutput = true }
        )!;
        _pythonPath = $"{Repository.PathOf("clients/python/src")}:{setUp.StandardOutput.ReadToEnd().Trim()}";
        _arguments = [endpoint, Invariant($"{sessionsEach}")];
        _workers = [.. Enumerable.Range(0, processes).Select(Start)];
    }

    public int Kills { get; private set; }

    public long StepsFromDotnet => _steps[0];

    public long StepsFromPython => _steps[1];

    public int CountFailures() => _diedAlone + _workers.Count(worker => worker.HasExited);

    public void KillAndReplace(int index)
    {
        _diedAlone += _workers[index].HasExited ? 1 : 0;
        Stop(_workers[index]);
        _workers[index] = Start(index);
        Kills++;
    }

    public void Dispose() => Array.ForEach(_workers, Stop);

    private static void Stop(Process worker)
    {
        worker.Kill();
        worker.Dispose();
    }

    private ProcessStartInfo DotnetWorker() => new(Environment.ProcessPath!, ["worker", .. _arguments]);

    private ProcessStartInfo PythonWorker()
    {
        string python = Environment.GetEnvironmentVariable("PYTHON") ?? "/usr/bin/python3";
        string script = Repository.PathOf("tests/WflGym.LoadRun/checking_worker.py");
        return new ProcessStartInfo(python, [script, .. _arguments]) { Environment = { ["PYTHONPATH"] = _pythonPath } };
    }

    private Process Start(int index)
    {
        var start = index % 2 == 0 ? DotnetWorker() : PythonWorker();
        start.RedirectStandardOutput = true;
        var worker = Process.Start(start)!;
        worker.OutputDataReceived += (_, line) => Interlocked.Add(ref _steps[index % 2], line.Data == "step" ? 1 : 0);
        worker.BeginOutputReadLine();
        return worker;
    }
}
