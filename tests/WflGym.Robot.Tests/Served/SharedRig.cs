using WflGym.Dynamixel.Bus;
using WflGym.Dynamixel.Protocol;
using WflGym.Dynamixel.Tests;
using WflGym.Robot.Settings;

namespace WflGym.Robot.Tests;

/// <summary>
/// The emulated rig on the test's clock, for a server's control thread and the test to share. Time passes only while
/// the driver waits or the test says so, so no outcome depends on the machine's load.
/// </summary>
internal sealed class SharedRig : Clock, IDisposable
{
    private readonly Lock _gate = new();
    private readonly EmulatedRig _rig;
    private readonly VirtualClock _clock;
    private volatile Hold? _hold;

    public SharedRig(RobotSettings? robot = null)
    {
        _rig = new EmulatedRig(robot ?? VirtualRobot.Shipped, TorqueOnBehaviour.KeepsGoal);
        _clock = new VirtualClock(Advance);
    }

    public override TimeSpan Now => _clock.Now;

    /// <summary>The last moment at which any servo had its torque on.</summary>
    public TimeSpan LastPoweredAt { get; private set; }

    public RigStatus Status
    {
        get
        {
            lock (_gate)
            {
                return _rig.Status;
            }
        }
    }

    public int Powered => Status.Servos.Count(servo => servo.TorqueOn);

    public ISerialLine OpenLine() =>
        new LockedLine(new VirtualLine(_rig.Bus, _clock, VirtualRobot.Shipped.Baud, () => _rig.IsPlugged), _gate);

    /// <summary>Injects a fault, and lets some time pass before the driver can look.</summary>
    public RigStatus Inject(InjectedFault fault, double thenSeconds = 0)
    {
        lock (_gate)
        {
            _rig.Inject(fault);
            _clock.Pass(thenSeconds);
            return _rig.Status;
        }
    }

    /// <summary>Keeps the next group write from one servo, whatever reads come before it.</summary>
    public void LoseNextGoal(int servo)
    {
        lock (_gate)
        {
            _rig.Bus.RequestSent += Lose;
        }

        void Lose(Packet request)
        {
            if (request.Instruction == Instruction.SyncWrite)
            {
                _rig.Inject(new(FaultKind.LostRequest) { Servo = servo });
                _rig.Bus.RequestSent -= Lose;
            }
        }
    }

    public void Pass(double seconds) => Sleep(TimeSpan.FromSeconds(seconds), CancellationToken.None);

    public Task UntilLimpAsync() => BoundedWait.Until(() => Powered == 0);

    /// <summary>Stops the clock inside the first step or reset in which the condition holds.</summary>
    public Hold HoldWhen(Func<bool> condition) => _hold = new Hold(condition);

    public override void SleepUntil(TimeSpan time, CancellationToken cancellationToken)
    {
        if (cancellationToken.CanBeCanceled)
        {
            _hold?.WaitIfDue(cancellationToken);
        }

        lock (_gate)
        {
            _clock.SleepUntil(time, cancellationToken);
        }
    }

    public void Dispose() => _rig.Dispose();

    private void Advance(TimeSpan now)
    {
        _rig.AdvanceTo(now);
        if (_rig.Servos.Any(servo => servo.TorqueOn))
        {
            LastPoweredAt = now;
        }
    }

    /// <summary>It lasts until it is disposed of, or the call that it holds is interrupted.</summary>
    public sealed class Hold(Func<bool> condition) : IDisposable
    {
        private readonly TaskCompletionSource _reached = new(TaskCreationOptions.RunContinuationsAsynchronously);
        private readonly TaskCompletionSource _ended = new();

        public Task Reached => _reached.Task.Bounded();

        public void WaitIfDue(CancellationToken cancellationToken)
        {
            if (condition() && _reached.TrySetResult())
            {
                _ended.Task.Wait(cancellationToken);
            }
        }

        public void Dispose() => _ended.TrySetResult();
    }

    private sealed class LockedLine(VirtualLine line, Lock gate) : ISerialLine
    {
        public int Baud => line.Baud;

        public void Write(byte[] bytes)
        {
            lock (gate)
            {
                line.Write(bytes);
            }
        }

        public int Read(byte[] buffer, TimeSpan timeout)
        {
            lock (gate)
            {
                return line.Read(buffer, timeout);
            }
        }

        public void Dispose() => line.Dispose();
    }
}
