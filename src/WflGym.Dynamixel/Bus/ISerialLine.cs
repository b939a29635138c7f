namespace WflGym.Dynamixel.Bus;

/// <summary>A half-duplex byte line. Each member throws <see cref="BusException"/> once the device is gone.</summary>
internal interface ISerialLine : IDisposable
{
    int Baud { get; }

    void Write(byte[] bytes);

    /// <summary>Returns what has arrived, waiting up to <paramref name="timeout"/> for a first byte; else 0.</summary>
    int Read(byte[] buffer, TimeSpan timeout);

    /// <summary>
    /// If the far end has a clock that can fall behind, waits until it has had this long to answer the last request,
    /// and returns true. Real servos keep real time, so they get nothing more.
    /// </summary>
    /// <param name="allowed">The time that the far end gets.</param>
    /// <param name="stalls">Is told throughout that the host is running.</param>
    bool AwaitFarEnd(TimeSpan allowed, StallMeter stalls) => false;
}
