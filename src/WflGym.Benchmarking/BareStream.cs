using Google.Protobuf;
using Grpc.AspNetCore.Server.Model;
using Grpc.Core;

namespace WflGym.Benchmarking;

internal sealed class BareService;

/// <summary>Both ends of a gRPC stream that does nothing but exchange two fixed messages.</summary>
internal sealed class BareStream<TRequest, TResponse>(string name, TRequest request, TResponse response)
    : IServiceMethodProvider<BareService>
    where TRequest : class, IMessage<TRequest>
    where TResponse : class, IMessage<TResponse>
{
    private readonly Method<TRequest, TResponse> _method = new(
        MethodType.DuplexStreaming,
        "wflgym.bench.Bare",
        name,
        MarshallerOf(request),
        MarshallerOf(response)
    );

    public void OnServiceMethodDiscovery(ServiceMethodProviderContext<BareService> context) =>
        context.AddDuplexStreamingMethod(_method, [], async (_, requests, responses, _) =>
        {
            while (await requests.MoveNext(CancellationToken.None))
            {
                await responses.WriteAsync(response, CancellationToken.None);
            }
        });

    public AsyncDuplexStreamingCall<TRequest, TResponse> Open(CallInvoker invoker) =>
        invoker.AsyncDuplexStreamingCall(_method, null, default);

    public async ValueTask ExchangeAsync(AsyncDuplexStreamingCall<TRequest, TResponse> call, int times)
    {
        for (int i = 0; i < times; i++)
        {
            await call.RequestStream.WriteAsync(request, CancellationToken.None);
            await call.ResponseStream.MoveNext(CancellationToken.None);
        }
    }

    // As generated stubs do it.
    private static Marshaller<T> MarshallerOf<T>(T sample)
        where T : IMessage<T>
    {
        var parser = (MessageParser<T>)sample.Descriptor.Parser;
        return Marshallers.Create(
            (message, context) =>
            {
                context.SetPayloadLength(message.CalculateSize());
                message.WriteTo(context.GetBufferWriter());
                context.Complete();
            },
            context => parser.ParseFrom(context.PayloadAsReadOnlySequence())
        );
    }
}
