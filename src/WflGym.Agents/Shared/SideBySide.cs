namespace WflGym.Agents.Shared;

/// <summary>Runs two independent jobs on two threads, if a second thread is to be had.</summary>
internal static class SideBySide
{
    /// <summary>
    /// Offers the second job to the thread pool, and takes it back if nobody has begun it when the first ends.
    /// So a busy machine or pool costs no more than one thread would, and nothing spins.
    /// </summary>
    public static void Run(Action first, Action second)
    {
        bool claimed = false;
        var helper = Task.Run(() =>
        {
            if (!Interlocked.Exchange(ref claimed, true))
            {
                second();
            }
        });

        try
        {
            first();
        }
        finally
        {
            if (Interlocked.Exchange(ref claimed, true))
            {
                helper.GetAwaiter().GetResult();
            }
            else
            {
                second();
            }
        }
    }
}
