using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;
using WflGym.Learning.Kernels;

namespace WflGym.Agents.Shared;

/// <summary>
/// Runs two independent jobs on two threads, if a second core is to be had. It allocates nothing while jobs keep
/// coming, and its thread ends by itself when they stop.
/// </summary>
internal sealed class SideBySide
{
    // Waking a thread takes about as long as a critic's pass, so it stays awake between the jobs of a step.
    private static readonly TimeSpan AwakeTime = TimeSpan.FromMilliseconds(1);
    private static readonly TimeSpan IdleTime = TimeSpan.FromSeconds(1);

    private readonly object _gate = new();
    private Action? _offered;
    private ExceptionDispatchInfo? _failure;
    private bool _hasThread;
    private volatile bool _isAwake;
    private volatile bool _isDone;

    /// <summary>
    /// Offers the second job to the other thread, and takes it back if that has not begun it when the first ends.
    /// So a busy machine costs little more than one thread would. Calls must not overlap.
    /// </summary>
    [MethodImpl(Compile.Apart)]
    public void Run(Action first, Action second)
    {
        _isDone = false;
        Interlocked.Exchange(ref _offered, second);
        if (!_isAwake)
        {
            Wake();
        }

        try
        {
            first();
        }
        finally
        {
            if (Interlocked.Exchange(ref _offered, null) is null)
            {
                Join();
            }
            else
            {
                second();
            }
        }
    }

    private void Wake()
    {
        lock (_gate)
        {
            _isAwake = true;
            if (_hasThread)
            {
                Monitor.Pulse(_gate);
                return;
            }

            _hasThread = true;
            new Thread(Work) { IsBackground = true, Name = "Second learner" }.Start();
        }
    }

    [MethodImpl(Compile.Apart)]
    private void Join()
    {
        long started = Stopwatch.GetTimestamp();
        while (!_isDone)
        {
            if (Stopwatch.GetElapsedTime(started) < AwakeTime)
            {
                Thread.Yield();
                continue;
            }

            lock (_gate)
            {
                while (!_isDone)
                {
                    Monitor.Wait(_gate);
                }
            }
        }

        Interlocked.Exchange(ref _failure, null)?.Throw();
    }

    [MethodImpl(Compile.Apart)]
    private void Work()
    {
        do
        {
            long idleSince = Stopwatch.GetTimestamp();
            while (Stopwatch.GetElapsedTime(idleSince) < AwakeTime)
            {
                if (Volatile.Read(ref _offered) is null || Interlocked.Exchange(ref _offered, null) is not { } job)
                {
                    Thread.Yield();
                    continue;
                }

                Execute(job);
                idleSince = Stopwatch.GetTimestamp();
            }
        } while (Sleep());
    }

    private void Execute(Action job)
    {
        try
        {
            job();
        }
        catch (Exception failure)
        {
            _failure = ExceptionDispatchInfo.Capture(failure);
        }

        lock (_gate)
        {
            _isDone = true;
            Monitor.Pulse(_gate);
        }
    }

    /// <summary>Returns whether there is more to do. If not, the thread must end.</summary>
    private bool Sleep()
    {
        lock (_gate)
        {
            _isAwake = false;
            Interlocked.MemoryBarrier();
            if (Volatile.Read(ref _offered) is null)
            {
                Monitor.Wait(_gate, IdleTime);
            }

            _isAwake |= Volatile.Read(ref _offered) is not null;
            _hasThread = _isAwake;
            return _isAwake;
        }
    }
}
