using System.Diagnostics;

namespace WflGym.Robot.Soak;

/// <summary>What the soak has seen. Only <see cref="Add"/> is called from another thread.</summary>
internal sealed class Ledger
{
    private readonly Lock _gate = new();
    private readonly Stopwatch _sinceStep = Stopwatch.StartNew();
    private readonly List<(Call Call, bool WasDisturbed)> _calls = [];
    private double _longestGap;

    public bool IsDisturbed { get; set; }

    public List<string> Disturbances { get; } = [];

    public List<Footprint> Footprints { get; } = [];

    /// <summary>From the death or freezing of a client until the robot was safe.</summary>
    public List<double> SecondsToLimp { get; } = [];

    public List<double> SecondsToFreeLease { get; } = [];

    /// <summary>From the call of an emergency stop until the robot was safe.</summary>
    public List<double> SecondsToStop { get; } = [];

    /// <summary>
    /// How far any joint of a robot that holds moved in the second after a stop; infinite if it went limp.
    /// </summary>
    public List<double> DriftsWhileHeld { get; } = [];

    public List<double> SecondsOfStopCommand { get; } = [];

    /// <summary>Stops that a full disk did refuse at first, which shows that the fault is real.</summary>
    public int StopsRefusedByDisk { get; set; }

    /// <summary>Stops that a restart would not have found, though the disk could take them.</summary>
    public int StopsNotOnDisk { get; set; }

    /// <summary>Stops that a restart would have found after they were cleared.</summary>
    public int StopsLeftOnDisk { get; set; }

    /// <summary>Stops and clears that were not confirmed.</summary>
    public int FailedOperations { get; set; }

    /// <summary>Clients that had ended by themselves when their time came to be killed.</summary>
    public int ClientsThatEnded { get; set; }

    public Call? Last { get; private set; }

    public double LongestSecondsWithoutStep
    {
        get
        {
            lock (_gate)
            {
                return Math.Max(_longestGap, _sinceStep.Elapsed.TotalSeconds);
            }
        }
    }

    public List<(Call Call, bool WasDisturbed)> Calls()
    {
        lock (_gate)
        {
            return [.. _calls];
        }
    }

    public void Add(Call call)
    {
        lock (_gate)
        {
            Last = call;
            _calls.Add((call, IsDisturbed));
            if (call is { IsStep: true, Error: null })
            {
                _longestGap = LongestSecondsWithoutStep;
                _sinceStep.Restart();
            }
        }
    }
}
