using System.Collections.Concurrent;

namespace WflGym.Robot.Control;

/// <summary>
/// A thread for work that may block, such as a write to a log. Handing it work never waits. It is not one of the
/// pool's, because the pool must stay free to take a stop.
/// </summary>
internal sealed class WorkQueue : IDisposable
{
    private readonly BlockingCollection<Action> _waiting;
    private readonly Thread _thread;
    private readonly TimeSpan _patience;

    /// <param name="name">Names the thread.</param>
    /// <param name="capacity">How much work may wait.</param>
    /// <param name="patience">How long disposal waits for the work that is left.</param>
    public WorkQueue(string name, int capacity, TimeSpan patience)
    {
        _waiting = new BlockingCollection<Action>(capacity);
        _patience = patience;
        _thread = new Thread(Work) { Name = name, IsBackground = true };
        _thread.Start();
    }

    /// <summary>Returns false if too much is waiting already, or the thread has been told to end.</summary>
    public bool TryAdd(Action job)
    {
        lock (_waiting)
        {
            return !_waiting.IsAddingCompleted && _waiting.TryAdd(job);
        }
    }

    public void Dispose()
    {
        lock (_waiting)
        {
            _waiting.CompleteAdding();
        }

        _thread.Join(_patience);
    }

    private void Work()
    {
        foreach (var job in _waiting.GetConsumingEnumerable())
        {
            job();
        }
    }
}
