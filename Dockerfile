FROM python:3.12-slim AS build
COPY . /source
RUN python -m venv /opt/haulplan \
    && /opt/haulplan/bin/pip install --no-cache-dir --constraint /source/constraints.txt /source \
    && /opt/haulplan/bin/python -m haulplan.startup.shipping

FROM python:3.12-slim
COPY --from=build /opt/haulplan /opt/haulplan
RUN useradd --create-home --uid 10001 haulplan && install --directory --owner haulplan --mode 700 /data
USER 10001
WORKDIR /home/haulplan
ENV PATH=/opt/haulplan/bin:$PATH HAULPLAN_DATA=/data
VOLUME /data
EXPOSE 8000
ENTRYPOINT ["haulplan"]
CMD ["serve", "--host", "0.0.0.0"]
