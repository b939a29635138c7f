using System.Diagnostics;
using System.Text.Json;
using System.Text.Json.Serialization;
using WflGym.Dynamixel.Bus;

namespace WflGym.Robot.Soak;

/// <summary>Runs one client at a time, each in a process of its own. Every third is Stable-Baselines3.</summary>
internal sealed class Clients(string endpoint, string task, string config, Ledger ledger) : IDisposable
{
    private static readonly JsonSerializerOptions Json = new() { Converters = { new JsonStringEnumConverter() } };

    private Process? _current;
    private Process? _nextSb3;
    private int _started;
    private volatile bool _isSb3Ready;

    public int CurrentId => _current!.Id;

    public void StartNext()
    {
        // Otherwise the wait for a lease would include the loading of PyTorch.
        if (++_started % 3 != 0 || !_isSb3Ready)
        {
            _current = Start(Command(Environment.ProcessPath!, SoakClient.Verb, endpoint, task, config));
            _nextSb3 ??= StartSb3();
            return;
        }

        _current = _nextSb3!;
        _nextSb3 = null;
        _isSb3Ready = false;
        _current.StandardInput.WriteLine();
    }

    public void KillCurrent()
    {
        if (_current is { HasExited: true })
        {
            ledger.ClientsThatEnded++;
            Console.WriteLine(Invariant($"  client {_started} had ended by itself, with status {_current.ExitCode}"));
        }

        Kill(ref _current);
    }

    public void Dispose()
    {
        Kill(ref _current);
        Kill(ref _nextSb3);
    }

    private static void Kill(ref Process? client)
    {
        client?.Kill();
        client?.WaitForExit();
        client?.Dispose();
        client = null;
    }

    private static ProcessStartInfo Command(params string[] words) =>
        new("nice", ["-n", Invariant($"{-Libc.GetPriority(0, 0)}"), .. words]);

    private Process StartSb3()
    {
        string script = Path.Combine(AppContext.BaseDirectory, "sb3_client.py");
        string emulator = Path.Combine(Path.GetTempPath(), "CoreFxPipe_" + EmulatorControl.PipeName(config));
        var start = Command(Repository.PathOf("artifacts/python/peers/bin/python"), script, endpoint, task, emulator);
        start.Environment["PYTHONPATH"] = Repository.PathOf("clients/python/src");
        start.Environment["OMP_NUM_THREADS"] = "1";
        return Start(start);
    }

    private Process Start(ProcessStartInfo start)
    {
        start.RedirectStandardInput = true;
        start.RedirectStandardOutput = true;
        var client = Process.Start(start)!;
        client.OutputDataReceived += (_, line) =>
        {
            if (line.Data == "ready")
            {
                _isSb3Ready = true;
            }

            // A killed client may leave half a line.
            if (line.Data is [.., '}'])
            {
                ledger.Add(JsonSerializer.Deserialize<Call>(line.Data, Json)!);
            }
        };
        client.BeginOutputReadLine();
        return client;
    }
}
